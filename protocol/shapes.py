"""Checks decoded fields against a message class's annotations."""

import dataclasses
import operator
import types
import typing
from collections.abc import Callable
from typing import Any

from protocol.base import Message

_SCALARS = (bool, int, float, str, bytes, types.NoneType)


class Shape:
    """The fields of one message class: how to list them, and how to build a message of them."""

    def __init__(self, cls: type[Message]) -> None:
        self.cls = cls
        hints = typing.get_type_hints(cls)
        self._names = [field.name for field in dataclasses.fields(cls)]  # type: ignore[arg-type]
        self._hints = tuple(hints[name] for name in self._names)
        for name, hint in zip(self._names, self._hints, strict=True):
            if not _supported(hint):
                raise TypeError(
                    f"{cls.__name__}.{name} cannot travel: a field is a bool, int, float, str or "
                    "bytes, a tuple[...] of these, or one of these | None"
                )
        self.fields = _getter(self._names)

    def build(self, fields: tuple[Any, ...]) -> Message:
        """The message with these fields. Raises ValueError if they do not fit."""
        # The quick test passes when every field is a scalar of exactly the right type.
        if tuple(map(type, fields)) != self._hints:
            if len(fields) != len(self._hints):
                raise ValueError(f"it has {len(fields)} fields, not {len(self._hints)}")
            for name, hint, value in zip(self._names, self._hints, fields, strict=True):
                if not _fits(value, hint):
                    wanted = hint.__name__ if hint in _SCALARS else hint
                    raise ValueError(f"{name} is {type(value).__name__}, not {wanted}")
        return self.cls(*fields)


def _getter(names: list[str]) -> Callable[[Message], tuple[Any, ...]]:
    if not names:
        return lambda message: ()
    get = operator.attrgetter(*names)
    return get if len(names) > 1 else lambda message: (get(message),)


def _supported(hint: Any) -> bool:
    if typing.get_origin(hint) in (tuple, types.UnionType, typing.Union):
        return all(part is ... or _supported(part) for part in typing.get_args(hint))
    return hint in _SCALARS


def _fits(value: Any, hint: Any) -> bool:
    if hint in _SCALARS:
        # Many msgpack libraries write 1.0 as the integer 1.
        return type(value) is hint or (hint is float and type(value) is int)
    parts = hint.__args__
    if typing.get_origin(hint) is not tuple:
        return any(_fits(value, part) for part in parts)
    if type(value) is not tuple:
        return False
    if parts[-1:] == (...,):
        return all(_fits(item, parts[0]) for item in value)
    return len(value) == len(parts) and all(map(_fits, value, parts))
