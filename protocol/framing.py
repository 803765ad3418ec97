"""Frames on a byte stream. Each is a length, followed by one msgpack value.

Each side sends a hello, a proof and its terms, and then any number of parcels and keepalives.
Version 1 has neither terms nor keepalives.
"""

import secrets
import struct
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import msgpack

from protocol.base import MAX_ID
from protocol.codec import unpack
from protocol.errors import FrameTooLargeError, MalformedError, TruncatedFrameError, VersionError

VERSION = 2
OLDEST_VERSION = 1
MAX_FRAME_BYTES = 64 * 2**20
MAX_HANDSHAKE_BYTES = 256
NONCE_BYTES = 16

_LENGTH = struct.Struct(">I")


def frame(body: bytes) -> bytes:
    if len(body) > MAX_FRAME_BYTES:
        raise ValueError(f"a message of {len(body):,} bytes does not fit in a frame")
    return _LENGTH.pack(len(body)) + body


class FrameReader:
    """Cuts a stream into frame bodies. It never buffers more than `limit_bytes` for one."""

    def __init__(self, limit_bytes: int = MAX_FRAME_BYTES) -> None:
        self.limit_bytes = limit_bytes
        self._buffer = bytearray()  # the start of a frame
        self._awaited = 0  # the size at which the buffer is worth looking at again

    def feed(self, data: bytes) -> Iterator[bytes]:
        """Yield the frame bodies that `data` completes.

        The caller must exhaust the iterator. It may change `limit_bytes` between two bodies.
        """
        if self._buffer:
            self._buffer += data
            if len(self._buffer) < self._awaited:
                return
            data = bytes(self._buffer)
            self._buffer.clear()
        # One read can hold thousands of frames, so each is sliced from `data` without moving the
        # buffer.
        at, size, length_at = 0, len(data), _LENGTH.unpack_from
        while (end := (start := at + 4)) <= size:
            (length,) = length_at(data, at)
            if length > self.limit_bytes:
                raise FrameTooLargeError(
                    f"a frame of {length:,} bytes is over the limit of {self.limit_bytes:,}"
                )
            end += length
            if end > size:
                break
            yield data[start:end]
            at = end
        self._buffer += data[at:]
        self._awaited = end - at

    def finish(self) -> None:
        """Call at the end of the stream."""
        if self._buffer:
            raise TruncatedFrameError(f"the stream ended {len(self._buffer)} bytes into a frame")


@dataclass(frozen=True)
class Hello:
    """The first frame in each direction: `["hello", version, host, nonce]`."""

    host: int
    nonce: bytes = field(default_factory=lambda: secrets.token_bytes(NONCE_BYTES))
    version: int = VERSION

    def encode(self) -> bytes:
        return frame(msgpack.packb(("hello", self.version, self.host, self.nonce)))

    @classmethod
    def decode(cls, body: bytes) -> Self:
        match unpack(body):
            case ("hello", int(version), *_) if not OLDEST_VERSION <= version <= VERSION:
                raise VersionError(
                    f"the other side speaks protocol version {version}, and we speak {VERSION}"
                )
            case ("hello", int(version), int(host), bytes(nonce)) if (
                0 <= host <= MAX_ID and len(nonce) == NONCE_BYTES
            ):
                return cls(host, nonce, version)
        raise MalformedError("the first frame is not a hello")


@dataclass(frozen=True)
class Proof:
    """The second frame in each direction: `["proof", mac]`."""

    mac: bytes

    def encode(self) -> bytes:
        return frame(msgpack.packb(("proof", self.mac)))

    @classmethod
    def decode(cls, body: bytes) -> Self:
        match unpack(body):
            case ("proof", bytes(mac)):
                return cls(mac)
        raise MalformedError("the second frame is not a proof")


Arcs = Mapping[str, Mapping[str, Any]]
"""A link as one end sees it: the attributes of its `out` arc and its `in` arc, if it has them."""


@dataclass(frozen=True)
class Terms:
    """The third frame in each direction: `["terms", {"options": options, "link": link}]`.

    Other keys of the map are ignored, so that a later release can add some.
    """

    options: Mapping[str, Any]
    link: Arcs | None

    def encode(self) -> bytes:
        return frame(msgpack.packb(("terms", {"options": self.options, "link": self.link})))

    @classmethod
    def decode(cls, body: bytes) -> Self:
        match unpack(body):
            case ("terms", {"options": dict(options), "link": None}):
                return cls(options, None)
            case ("terms", {"options": dict(options), "link": dict(link)}):
                arcs = {way: link[way] for way in ("out", "in") if way in link}
                if all(type(attributes) is dict for attributes in arcs.values()):
                    return cls(options, arcs)
        raise MalformedError("the third frame is not the terms")


def pack_keepalive(hears: bool) -> bytes:
    """`["keepalive", hears]`, which says whether anything has lately come the other way."""
    return frame(msgpack.packb(("keepalive", hears)))


KEEPALIVES = {pack_keepalive(hears)[_LENGTH.size :]: hears for hears in (False, True)}
"""The two bodies that a keepalive can have, and what each says."""
KEEPALIVE_BYTES = max(map(len, KEEPALIVES))


class _Packer(threading.local):
    """A msgpack packer for each thread, since making one costs more than packing a parcel."""

    def __init__(self) -> None:
        self.pack = msgpack.Packer().pack


_PACKER = _Packer()


def pack_parcel(to: Sequence[int], payload: bytes) -> bytes:
    """The frame that takes one encoded message to some peers of one host: `[to, message]`."""
    return frame(_PACKER.pack((to, payload)))


def unpack_parcel(body: bytes) -> tuple[tuple[int, ...], bytes]:
    parcel = unpack(body)
    if type(parcel) is tuple and len(parcel) == 2:  # `match` would take as long as the unpacking
        to, payload = parcel
        if type(to) is tuple and type(payload) is bytes and to:
            for id in to:
                if type(id) is not int:
                    break
            else:
                return parcel
    raise MalformedError("a parcel is an array of peer ids and a message")
