"""From the datagrams that arrive to envelopes. What is wrong is dropped, counted and noted."""

from collections import Counter
from typing import Any

from peers.peer.core.inner_peer import InnerPeer
from peers.peer.core.link_health import Link
from peers.peer.embedded.links import Links
from peers.peer.program.agreed import Fingerprint
from protocol import Envelope, ProtocolError
from protocol.codec import RecordCodec, unpack
from protocol.datagrams import Header, records_of, unseal
from protocol.errors import DatagramError
from protocol.fragments import Reassembly, is_fragment

# These come from how one neighbour is set up, so each neighbour is worth a note of its own.
_CAUSES_OF_A_LINK = frozenset(["options", "direction", "version", "misdelivered", "stale"])

_WAYS = {(True, True): "both ways", (True, False): "to it", (False, True): "from it"}


class Arrivals:
    """Nothing that it is given makes it raise, or take memory without bound."""

    def __init__(
        self,
        peer: InnerPeer,
        links: Links,
        codec: RecordCodec,
        fingerprint: Fingerprint,
        notes: list[str],
    ) -> None:
        self.dropped: Counter[str] = Counter()  # by cause
        self._peer = peer
        self._links = links
        self._codec = codec
        self._fingerprint = fingerprint
        self._notes = notes
        self._noted: set[tuple[str, str | None]] = set()
        self._fragments: dict[str, Reassembly] = {}

    def envelopes(self, name: str, data: bytes) -> list[Envelope]:
        try:
            header, body = self._admit(name, data)
            records = records_of(body)
        except ProtocolError as error:
            self._drop(name, error)
            return []
        envelopes = []
        for record in records:
            try:
                if (record := self._whole(name, record)) is not None:
                    envelopes.append(
                        self._codec.decode_record(record, header.sender, header.incarnation)
                    )
            except Exception as error:  # A user's `validate` may raise anything.
                self._drop(name, error)
        return envelopes

    def beat(self) -> None:
        for fragments in self._fragments.values():
            fragments.beat()

    def forget(self, name: str) -> None:
        """For a neighbour whose link is gone."""
        self._fragments.pop(name, None)
        self._noted -= {(cause, name) for cause in _CAUSES_OF_A_LINK}

    def _admit(self, name: str, data: bytes) -> tuple[Header, bytes]:
        if not isinstance(name, str) or (id := self._links.ids.get(name)) is None:
            raise DatagramError("stranger", "this peer has no link with that name")
        if not isinstance(data, bytes | bytearray | memoryview):
            raise DatagramError("foreign", f"it is a {type(data).__name__}, and not bytes")
        header, body = unseal(bytes(data))
        if (header.sender, header.receiver) != (id, self._peer.id):
            wrong = "sent by a peer of another name" if header.sender != id else "meant for another"
            raise DatagramError("misdelivered", f"it was {wrong}")
        if header.fingerprint != self._fingerprint.number:
            raise DatagramError(
                "options", f"its options differ from ours, which are {self._fingerprint}"
            )
        self._check_link(header, self._peer.links[id])
        return header, body

    def _check_link(self, header: Header, link: Link) -> None:
        ours, theirs = (link.outgoing, link.incoming), (header.incoming, header.outgoing)
        if ours != theirs:
            raise DatagramError(
                "direction",
                f"our link goes {_WAYS[ours]}, and its own goes {_WAYS.get(theirs, 'no way')}",
            )
        if header.incarnation < link.incarnation and not link.suspected:
            raise DatagramError(
                "stale",
                f"it is of the incarnation {header.incarnation}, and we have heard "
                f"{link.incarnation}; it is ignored unless that one falls silent",
            )

    def _whole(self, name: str, record: Any) -> Any:
        """The record itself, the one that a fragment completes, or None."""
        if not is_fragment(record):
            return () if record is None else record
        if (fragments := self._fragments.get(name)) is None:
            fragments = self._fragments[name] = Reassembly()
        return None if (whole := fragments.add(record)) is None else unpack(whole)

    def _drop(self, name: object, error: Exception) -> None:
        cause = error.cause if isinstance(error, DatagramError) else "malformed"
        self.dropped[cause] += 1
        if (key := (cause, str(name) if cause in _CAUSES_OF_A_LINK else None)) not in self._noted:
            self._noted.add(key)
            self._notes.append(f"dropped a datagram from {name!r:.60}: {error}")
