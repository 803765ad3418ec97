"""Envelopes to msgpack and back: `[kind, sender, incarnation, number, key, *fields]`."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import msgpack
import numpy as np

from protocol.base import MAX_ID, Envelope, Message
from protocol.errors import MalformedError, UnknownKindError
from protocol.shapes import Shape

# Compiling the shapes takes longer than a small swarm runs, and chaos and sweeps start many.
_shape_of: Callable[[Any], Shape] = lru_cache(maxsize=256)(Shape)


class Codec:
    """Encodes and decodes the given kinds of message, and no others."""

    def __init__(self, kinds: Iterable[type[Message]]) -> None:
        self._shapes: dict[str, Shape] = {}
        for cls in kinds:
            if self._shapes.setdefault(cls.kind, _shape_of(cls)).cls is not cls:
                raise TypeError(f"two message classes are of kind {cls.kind!r}: rename one")
        self._pack = msgpack.Packer(default=_plain).pack

    def encode(self, envelope: Envelope) -> bytes:
        cls = type(envelope.message)
        shape = self._shapes.get(cls.kind)
        if shape is None or shape.cls is not cls:
            raise _undeclared(cls)
        payload: bytes = self._pack(shape.parts(envelope))
        return payload

    def decode(self, payload: bytes) -> Envelope:
        """Decode what another host sent, checking all that can be checked."""
        return self._open(unpack(payload))

    def _open(self, parts: Any) -> Envelope:
        if type(parts) is not tuple or len(parts) < 5:
            raise MalformedError("a message is an array of at least five items")
        kind, sender, incarnation, number, key = parts[:5]
        if not (
            type(kind) is str
            and type(sender) is type(incarnation) is type(number) is int
            and type(key) in (int, str)
            and 0 <= sender <= MAX_ID
            and incarnation > 0
            and number > 0
        ):
            raise MalformedError("a message starts with kind, sender, incarnation, number and key")
        if kind not in self._shapes:
            raise UnknownKindError(f"unknown kind of message {kind[:40]!r}")
        try:
            envelope = self._shapes[kind].open(parts)
            envelope.message.validate()
        except ValueError as error:
            raise MalformedError(f"bad {kind} message: {error}") from None
        return envelope

    def decode_own(self, payload: bytes) -> Envelope:
        """Decode what `encode` has just made. A field of the wrong type is our bug: a TypeError."""
        parts = msgpack.unpackb(payload, use_list=False)
        try:
            return self._shapes[parts[0]].open(parts)
        except ValueError as error:
            raise TypeError(f"bad {parts[0]} message: {error}") from None


class RecordCodec(Codec):
    """For datagrams, whose header has sender and incarnation: `[kind, number, key, *fields]`."""

    def encode_record(self, envelope: Envelope) -> bytes:
        cls = type(envelope.message)
        shape = self._shapes.get(cls.kind)
        if shape is None or shape.cls is not cls:
            raise _undeclared(cls)
        kind, _, _, *rest = shape.parts(envelope)
        record: bytes = self._pack((kind, *rest))
        return record

    def decode_record(self, record: Any, sender: int, incarnation: int) -> Envelope:
        """From an unpacked record, with all the checks of `decode`."""
        if type(record) is not tuple or len(record) < 3:
            raise MalformedError("a record is an array of at least three items")
        return self._open((record[0], sender, incarnation, *record[1:]))


def _undeclared(cls: type[Message]) -> TypeError:
    return TypeError(f"{cls.__name__} is not among the algorithm's `messages`")


def unpack(payload: bytes) -> Any:
    """One msgpack value from another host, with arrays as tuples."""
    try:
        return msgpack.unpackb(payload, use_list=False)
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException) as error:
        raise MalformedError(f"not msgpack: {str(error)[:80] or type(error).__name__}") from None


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"a message cannot hold this {type(value).__name__}: {value!r:.40}")
