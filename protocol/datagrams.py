"""Datagrams: a header, an array of records, and a checksum.

A record is an envelope without its sender and incarnation, which the header gives, or else a
fragment of an envelope that is too long for one datagram.
"""

import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from protocol.codec import unpack
from protocol.errors import DatagramError, MalformedError
from protocol.fragments import split

DATAGRAM_VERSION = 1
LEAST_MTU = 80  # A heartbeat then always fits in one datagram.
MOST_MTU = 65_507  # the most that UDP carries

_MAGIC = 0xC1  # Neither msgpack nor UTF-8 ever uses this byte.
_HEADER = struct.Struct(">BBBIIIQ")
_CHECKSUM_BYTES = 4
_LONGEST_ARRAY_HEAD = 3
_OUT, _IN = 1, 2


class Header(NamedTuple):
    outgoing: bool
    """Whether the sender has an arc to the receiver."""
    incoming: bool
    fingerprint: int
    """Of the options that must agree."""
    sender: int
    receiver: int
    incarnation: int


def room_in(mtu: int) -> int:
    """How many bytes of records fit in a datagram."""
    return mtu - _HEADER.size - _LONGEST_ARRAY_HEAD - _CHECKSUM_BYTES


def pack(header: Header, records: Iterable[bytes], mtu: int) -> Iterator[bytes]:
    """Datagrams of at most `mtu` bytes that carry these encoded records, in their order."""
    ways = _OUT * header.outgoing | _IN * header.incoming
    head, room = _HEADER.pack(_MAGIC, DATAGRAM_VERSION, ways, *header[2:]), room_in(mtu)
    batch: list[bytes] = []
    size = 0
    for record in records:
        for piece in split(record, room) if len(record) > room else (record,):
            if size + len(piece) > room:
                yield _seal(head, batch)
                batch, size = [], 0
            batch.append(piece)
            size += len(piece)
    if batch:
        yield _seal(head, batch)


def _seal(head: bytes, records: list[bytes]) -> bytes:
    count = len(records)  # They are packed already, so only the head of their array is missing.
    array = bytes([0x90 + count]) if count < 16 else b"\xdc" + count.to_bytes(2)
    content = b"".join([head, array, *records])
    return content + zlib.crc32(content).to_bytes(_CHECKSUM_BYTES)


def unseal(datagram: bytes) -> tuple[Header, bytes]:
    """The header and the body of a whole datagram of our version. Raises DatagramError."""
    if len(datagram) > MOST_MTU:
        raise DatagramError("oversized", f"it is longer than {MOST_MTU:,} bytes")
    if datagram and datagram[0] != _MAGIC:
        raise DatagramError("foreign", "it does not begin as a peer's datagram does")
    content, checksum = datagram[:-_CHECKSUM_BYTES], datagram[-_CHECKSUM_BYTES:]
    if len(content) < 2 or zlib.crc32(content) != int.from_bytes(checksum):
        raise DatagramError("damaged", "it is cut or damaged, as its checksum is wrong")
    if content[1] != DATAGRAM_VERSION:
        raise DatagramError(
            "version", f"it is of version {content[1]}, and this release reads {DATAGRAM_VERSION}"
        )
    if len(content) < _HEADER.size:
        raise DatagramError("malformed", "it ends inside its header")
    _, _, ways, *fields = _HEADER.unpack_from(content)
    return Header(bool(ways & _OUT), bool(ways & _IN), *fields), content[_HEADER.size :]


def records_of(body: bytes) -> tuple[Any, ...]:
    if type(records := unpack(body)) is not tuple:
        raise MalformedError("the body is not an array of records")
    return records
