"""What each peer has sent and received, for `--traffic`."""

from collections import Counter
from collections.abc import Iterable
from typing import cast

from peers.peer.program.measures import TRAFFIC_COLUMNS
from protocol import Envelope


class SizedEnvelope(Envelope):
    """An envelope that keeps its size on the wire, so that it can be counted when it arrives."""

    __slots__ = ("size",)

    def __init__(self, plain: Envelope, size: int) -> None:
        super().__init__(plain.sender, plain.incarnation, plain.number, plain.key, plain.message)
        self.size = size


class PeerTraffic:
    """The counts are kept by id and outside the peers, so they last through a restart."""

    def __init__(self) -> None:
        self._counts: dict[str, Counter[int]] = {name: Counter() for name in TRAFFIC_COLUMNS}

    def count_sent(self, sender: int, messages: int, size: int) -> None:
        """`size` is the bytes of all those messages together."""
        self._counts["sent_messages"][sender] += messages
        self._counts["sent_bytes"][sender] += size

    def count_received(self, receivers: Iterable[int], messages: int, size: int) -> None:
        """Each receiver has got this many messages, of `size` bytes together."""
        for id in receivers:
            self._counts["received_messages"][id] += messages
            self._counts["received_bytes"][id] += size

    def count_delivery(self, receivers: Iterable[int], envelope: Envelope, sign: int = 1) -> None:
        """A host that counts by peer passes on only sized envelopes."""
        self.count_received(receivers, sign, sign * cast(SizedEnvelope, envelope).size)

    def add(self, other: "PeerTraffic", sign: int = 1) -> None:
        for name, counts in self._counts.items():
            (counts.update if sign > 0 else counts.subtract)(other._counts[name])

    def columns_of(self, id: int) -> dict[str, int]:
        return {name: counts[id] for name, counts in self._counts.items()}
