"""From the inner peer's outbox to datagrams."""

from collections.abc import Iterator

import msgpack

from peers.peer.core.inner_peer import InnerPeer
from protocol import Envelope
from protocol.codec import RecordCodec
from protocol.datagrams import Header, pack, room_in
from protocol.fragments import LONGEST_RECORD_BYTES
from protocol.messages import Resend, ResendRange

_RANGE_HEAD_BYTES = 40  # A `resend.range` without its listing, while numbers fit in 32 bits.


def take_datagrams(
    peer: InnerPeer, codec: RecordCodec, fingerprint: int, mtu: int
) -> Iterator[tuple[int, bytes]]:
    """Empty the outbox into datagrams, each with the id of its receiver."""
    records: dict[int, list[bytes]] = {}
    for to, envelope in peer.outbox:
        encoded = _records(envelope, codec, room_in(mtu))
        for id in to:
            records.setdefault(id, []).extend(encoded)
    peer.outbox.clear()
    for id, waiting in records.items():
        if (link := peer.links.get(id)) is not None:
            ways = link.outgoing, link.incoming
            header = Header(*ways, fingerprint, peer.id, id, peer.incarnation)
            yield from ((id, datagram) for datagram in pack(header, waiting, mtu))


def _records(envelope: Envelope, codec: RecordCodec, room: int) -> list[bytes]:
    record, message = codec.encode_record(envelope), envelope.message
    if len(record) > room and isinstance(message, Resend):
        # No two requests are alike, so the fragments of one could never help to complete the next.
        head = envelope.sender, envelope.incarnation, envelope.number, 0
        return [codec.encode_record(Envelope(*head, part)) for part in _ranges(message, room)]
    if len(record) > LONGEST_RECORD_BYTES:
        raise ValueError(
            f"a {type(message).__name__} takes {len(record):,} bytes, and datagrams carry no "
            f"message of more than {LONGEST_RECORD_BYTES:,}"
        )
    return [record]


def _ranges(request: Resend, room: int) -> Iterator[ResendRange]:
    """Requests that each fit in a datagram and can be answered alone."""
    held = sorted(request.held, key=lambda entry: entry[2])
    above = first = size = 0
    for at, entry in enumerate(held):
        entry_bytes = len(msgpack.packb(entry))
        if size + entry_bytes > room - _RANGE_HEAD_BYTES and at > first:
            yield ResendRange(request.beat, tuple(held[first:at]), above, held[at - 1][2])
            above, first, size = held[at - 1][2], at, 0
        size += entry_bytes
    yield ResendRange(request.beat, tuple(held[first:]), above, request.beat)
