"""Keys for a peer's state, which are equal if the states are, however they came about."""

import collections
import enum
import types
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from protocol import Message
from protocol.base import fields_of

_PLAIN = frozenset([types.NoneType, int, str, bytes, range])
_CONSTANTS = (type, enum.Enum, types.ModuleType, types.GenericAlias)
_SEQUENCES = (list, collections.deque, bytearray)


class UncomparableError(Exception):
    def __init__(self, path: tuple[Any, ...], value: object) -> None:
        super().__init__(path, value)
        self.attribute = ".".join(map(str, path[:2]))
        self.what = "a closure" if isinstance(value, types.FunctionType) else type(value).__name__


class KeyMaker:
    """Makes the keys of all the parts of one state.

    The order in which a dict or a set was filled does not count. Which parts are one and the same
    object does, since a change to one then changes the other.
    """

    def __init__(self, outside: Iterable[tuple[str, object]]) -> None:
        """What is `outside` stands for itself by its name, and is not looked into."""
        self._seen: dict[int, tuple[Hashable, object]] = {
            id(value): (name, value) for name, value in outside
        }

    def attributes(self, owner: object, path: tuple[Any, ...], skip: str = "") -> Any:
        self._seen[id(owner)] = path, owner
        state = object.__getstate__(owner) or {}
        parts = state if isinstance(state, tuple) else (state,)  # It is a pair if there are slots.
        named = {name: value for part in parts for name, value in (part or {}).items()}
        return tuple((n, self.key(named[n], (*path, n))) for n in sorted(named) if n != skip)

    def key(self, value: Any, path: tuple[Any, ...]) -> Any:
        """Raises UncomparableError."""
        kind = type(value)
        if kind in _PLAIN or isinstance(value, _CONSTANTS):
            return value
        if kind is bool or kind is float:  # 1, 1.0 and True are equal, and NaN is not even itself.
            return kind, repr(value)
        if kind is tuple:
            return tuple([self.key(item, (*path, at)) for at, item in enumerate(value)])
        if isinstance(value, Message):
            return kind, self.key(tuple(fields_of(value).values()), path)
        if kind is frozenset or isinstance(value, tuple | np.generic):
            return self._contents(value, path)
        if (seen := self._seen.get(id(value))) is not None:
            return "the same as", seen[0]
        self._seen[id(value)] = path, value  # It is kept alive, so that no other gets its id.
        return self._contents(value, path)

    def _contents(self, value: Any, path: tuple[Any, ...]) -> Any:
        kind = type(value)
        if kind in (set, frozenset):
            return kind, frozenset([self.key(item, path) for item in value])
        if kind in (dict, collections.defaultdict, collections.Counter):
            keys = [(self.key(k, path), item) for k, item in value.items()]
            return kind, frozenset([(k, self.key(item, (*path, k))) for k, item in keys])
        if kind in _SEQUENCES:
            return kind, self.key(tuple(value), path)
        if kind is types.FunctionType:
            if value.__closure__:  # A copy would share what it has captured.
                raise UncomparableError(path, value)
            return value.__code__
        if kind is types.MethodType:
            return value.__func__, self.key(value.__self__, path)
        if kind is types.BuiltinFunctionType:
            if not isinstance(value.__self__, types.ModuleType | None):
                raise UncomparableError(path, value)  # A copy would be bound to the old object.
            return value
        return kind, self._reduced(value, path)

    def _reduced(self, value: object, path: tuple[Any, ...]) -> Any:
        """By what `copy` would make it from."""
        try:
            recipe = value.__reduce_ex__(4)
        except Exception:
            raise UncomparableError(path, value) from None
        if isinstance(recipe, str):
            return recipe
        _, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
        return self.key((arguments, state, list(items or ()), list(pairs or ())), path)
