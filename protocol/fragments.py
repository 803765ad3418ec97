"""Splitting a record that is too long for a datagram, and putting it together again.

A fragment is `[checksum, index, count, bytes]`, and is known by the checksum of its whole record.
A state that is sent again has the same bytes, so its fragments fill the gaps that earlier tries
left. Without that, ten fragments at 20% loss would arrive whole one time in nine.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import msgpack

from protocol.errors import MalformedError

LONGEST_RECORD_BYTES = 2**20
MOST_KEPT_BYTES = 4 * 2**20
"""For one neighbour. It is enough for the longest record in the shortest fragments."""
MOST_IDLE_BEATS = 64

_FRAGMENT_HEAD_BYTES = 15  # at most
# About what Python needs to keep a fragment, and a record, beyond their own bytes.
_FRAGMENT_UPKEEP_BYTES, _RECORD_UPKEEP_BYTES = 100, 500


def split(record: bytes, room: int) -> Iterator[bytes]:
    """Encoded fragments of at most `room` bytes."""
    size, checksum = room - _FRAGMENT_HEAD_BYTES, zlib.crc32(record)
    starts = range(0, len(record), size)
    for index, start in enumerate(starts):
        yield msgpack.packb((checksum, index, len(starts), record[start : start + size]))


def is_fragment(record: Any) -> bool:
    """An envelope begins with its kind, which is text."""
    return type(record) is tuple and len(record) == 4 and type(record[0]) is int


@dataclass(slots=True)
class _Unfinished:
    pieces: dict[int, bytes] = field(default_factory=dict)
    kept_bytes: int = 0
    fed_at: int = 0  # a beat


class Reassembly:
    """The fragments from one neighbour. They never take more than `MOST_KEPT_BYTES`."""

    def __init__(self) -> None:
        self.kept_bytes = 0
        self._records: dict[tuple[int, int], _Unfinished] = {}  # The one fed longest ago is first.
        self._beats = 0

    def add(self, fragment: tuple[Any, ...]) -> bytes | None:
        """The whole record, if this fragment completes one. Raises MalformedError."""
        checksum, index, count, piece = fragment
        if not (type(index) is type(count) is int and 0 <= index < count and type(piece) is bytes):
            raise MalformedError("a fragment is a checksum, an index, a count and its bytes")
        key = (checksum, count)
        record = self._take(key) if key in self._records else _Unfinished()
        if index not in record.pieces:
            record.kept_bytes += len(piece) + _FRAGMENT_UPKEEP_BYTES
            record.pieces[index] = piece
        if len(record.pieces) == count:
            whole = b"".join([record.pieces[at] for at in range(count)])
            if zlib.crc32(whole) != checksum:
                raise MalformedError("some fragments do not add up to their checksum")
            return whole
        record.fed_at = self._beats
        self._records[key] = record
        self.kept_bytes += record.kept_bytes + _RECORD_UPKEEP_BYTES
        while self.kept_bytes > MOST_KEPT_BYTES:
            self._take(next(iter(self._records)))
        return None

    def beat(self) -> None:
        """A heartbeat period has passed. Records that nobody sends any more are forgotten."""
        self._beats += 1
        for key, record in list(self._records.items()):
            if self._beats - record.fed_at <= MOST_IDLE_BEATS:
                break
            self._take(key)

    def _take(self, key: tuple[int, int]) -> _Unfinished:
        record = self._records.pop(key)
        self.kept_bytes -= record.kept_bytes + _RECORD_UPKEEP_BYTES
        return record
