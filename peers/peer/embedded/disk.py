"""A peer's disk as bytes: `PDSK`, a version, `[name, contents]` in msgpack, and a checksum."""

import zlib
from typing import Any

import msgpack

from peers.base.errors import InputError
from peers.peer.core.disk import plain

DISK_VERSION = 1

_MAGIC = b"PDSK"
_CHECKSUM_BYTES = 4
_TUPLE = 0  # The type of the extension that holds a tuple, which must not come back as a list.


def encode_disk(name: str, contents: dict[Any, Any]) -> bytes:
    stored = _MAGIC + bytes([DISK_VERSION]) + _pack([name, contents])
    return stored + zlib.crc32(stored).to_bytes(_CHECKSUM_BYTES)


def decode_disk(name: str, data: bytes) -> dict[Any, Any]:
    """Raises InputError unless these are the whole bytes of this peer's disk."""
    if not isinstance(data, bytes | bytearray | memoryview):
        raise InputError(f"disk must be the bytes of an Output.disk, not a {type(data).__name__}")
    data = bytes(data)
    stored, checksum = data[:-_CHECKSUM_BYTES], data[-_CHECKSUM_BYTES:]
    if not _MAGIC.startswith(data[: len(_MAGIC)]):
        raise InputError("the disk is damaged, or is not a peer's: it does not begin with PDSK")
    if len(stored) <= len(_MAGIC) or zlib.crc32(stored) != int.from_bytes(checksum):
        raise InputError("the disk is cut or damaged, as its checksum is wrong")
    if (version := stored[len(_MAGIC)]) != DISK_VERSION:
        raise InputError(
            f"the disk is of version {version}, and this release reads {DISK_VERSION}: "
            "a newer release wrote it, so upgrade this one"
        )
    try:
        owner, contents = _unpack(stored[len(_MAGIC) + 1 :])
        contents = dict(contents)
    except (ValueError, TypeError, RecursionError, msgpack.UnpackException):
        raise InputError("the disk is damaged: it does not hold a name and a dict") from None
    if owner != name:
        raise InputError(f"the disk belongs to the peer {owner!r:.60}, and this one is {name!r}")
    return contents


def _pack(value: object) -> bytes:
    def other(value: object) -> object:
        if type(value) is tuple:
            return msgpack.ExtType(_TUPLE, _pack(list(value)))
        return plain(value)

    packed: bytes = msgpack.packb(
        value, strict_types=True, default=other, unicode_errors="surrogatepass"
    )
    return packed


def _unpack(packed: bytes) -> Any:
    return msgpack.unpackb(
        packed,
        ext_hook=lambda type, items: tuple(_unpack(items)),
        strict_map_key=False,
        unicode_errors="surrogatepass",
    )
