"""Frames on a byte stream: a length, then one msgpack value. First a hello, then parcels."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import msgpack

from protocol.base import MAX_ID
from protocol.codec import unpack
from protocol.errors import FrameTooLargeError, MalformedError, TruncatedFrameError, VersionError

VERSION = 1
MAX_FRAME_BYTES = 64 * 2**20
MAX_HELLO_BYTES = 256

_LENGTH = struct.Struct(">I")


def frame(body: bytes) -> bytes:
    if len(body) > MAX_FRAME_BYTES:
        raise ValueError(f"a message of {len(body):,} bytes does not fit in a frame")
    return _LENGTH.pack(len(body)) + body


class FrameReader:
    """Cuts a stream into frame bodies. It never buffers more than `limit_bytes` for one."""

    def __init__(self, limit_bytes: int = MAX_FRAME_BYTES) -> None:
        self.limit_bytes = limit_bytes
        self._buffer = bytearray()

    def feed(self, data: bytes) -> Iterator[bytes]:
        """The bodies that `data` completes. The limit may be changed between two of them."""
        buffer = self._buffer
        buffer += data
        while len(buffer) >= _LENGTH.size:
            (length,) = _LENGTH.unpack_from(buffer)
            if length > self.limit_bytes:
                raise FrameTooLargeError(
                    f"a frame of {length:,} bytes is over the limit of {self.limit_bytes:,}"
                )
            end = _LENGTH.size + length
            if len(buffer) < end:
                return
            body = bytes(buffer[_LENGTH.size : end])
            del buffer[:end]
            yield body

    def finish(self) -> None:
        """Call at the end of the stream."""
        if self._buffer:
            raise TruncatedFrameError(f"the stream ended {len(self._buffer)} bytes into a frame")


@dataclass(frozen=True)
class Hello:
    """The first frame in each direction: `["hello", version, host]`."""

    host: int

    def encode(self) -> bytes:
        return frame(msgpack.packb(("hello", VERSION, self.host)))

    @classmethod
    def decode(cls, body: bytes) -> Self:
        match unpack(body):
            case ("hello", int(version), *_) if version != VERSION:
                raise VersionError(
                    f"the other side speaks protocol version {version}, and we speak {VERSION}"
                )
            case ("hello", int(), int(host)) if 0 <= host <= MAX_ID:
                return cls(host)
        raise MalformedError("the first frame is not a hello")


def pack_parcel(to: Sequence[int], payload: bytes) -> bytes:
    """The frame that takes one encoded message to some peers of one host: `[to, message]`."""
    return frame(msgpack.packb((to, payload)))


def unpack_parcel(body: bytes) -> tuple[tuple[int, ...], bytes]:
    match unpack(body):
        case (tuple(to), bytes(payload)) if set(map(type, to)) == {int}:
            return to, payload
    raise MalformedError("a parcel is an array of peer ids and a message")
