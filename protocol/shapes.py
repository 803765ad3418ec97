"""The fields of a message class: listing them, checking their types, and making a message."""

import dataclasses
import types
import typing
from collections.abc import Callable
from typing import Any

from protocol.base import Envelope, Message

_SCALARS = (bool, int, float, str, bytes, types.NoneType)
_TYPES = {scalar.__name__: scalar for scalar in _SCALARS}

_TEMPLATE = """
def parts(envelope):
    message, key = envelope.message, envelope.key
    return (kind, envelope.sender, envelope.incarnation, envelope.number, key, {attributes})

def open(parts):
    if len(parts) != {length}:
        check(parts[5:])
    _, sender, incarnation, number, key, {fields} = parts
    if not ({fitting}):
        check(parts[5:])
    return Envelope(sender, incarnation, number, key, cls({fields}))
"""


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
        self.parts: Callable[[Envelope], tuple[Any, ...]]
        """The items of an envelope on the wire."""
        self.open: Callable[[tuple[Any, ...]], Envelope]
        """The envelope with these items. Raises ValueError if its fields do not fit."""
        self.parts, self.open = self._compile()

    def _compile(self) -> tuple[Any, Any]:
        """Write out the two functions for this class, as `dataclasses` writes an `__init__`.

        Every message passes through both, and loops over the fields would double their cost.
        """
        places = range(len(self._names))
        source = _TEMPLATE.format(
            attributes="".join(f"message.{name}, " for name in self._names),
            length=5 + len(places),
            fields="".join(f"field{at}, " for at in places),
            fitting=" and ".join(_test(f"field{at}", self._hints[at]) for at in places) or True,
        )
        scope = {"cls": self.cls, "kind": self.cls.kind, "Envelope": Envelope, "check": self._check}
        exec(source, scope := scope | _TYPES)
        return scope["parts"], scope["open"]

    def _check(self, fields: tuple[Any, ...]) -> None:
        """Say which field does not fit."""
        if len(fields) != len(self._hints):
            raise ValueError(f"it has {len(fields)} fields, not {len(self._hints)}")
        for name, hint, value in zip(self._names, self._hints, fields, strict=True):
            if not eval(_test("value", hint), {"value": value, **_TYPES}):
                wanted = hint.__name__ if hint in _SCALARS else hint
                raise ValueError(f"{name} is {type(value).__name__}, not {wanted}")


def _supported(hint: Any) -> bool:
    if typing.get_origin(hint) in (tuple, types.UnionType, typing.Union):
        return all(part is ... or _supported(part) for part in typing.get_args(hint))
    return hint in _SCALARS


def _test(value: str, hint: Any) -> str:
    """A Python expression for whether the expression `value` has the annotated type."""
    if hint is float:  # Many msgpack libraries write 1.0 as the integer 1.
        return f"(type({value}) is float or type({value}) is int)"
    if hint in _SCALARS:
        return f"type({value}) is {hint.__name__}"
    parts = hint.__args__
    if typing.get_origin(hint) is not tuple:
        return f"({' or '.join(_test(value, part) for part in parts)})"
    if parts[-1:] == (...,):
        items = [f"all([{_test('item', parts[0])} for item in {value}])"]
    else:
        items = [f"len({value}) == {len(parts)}"]
        items += [_test(f"{value}[{at}]", part) for at, part in enumerate(parts)]
    return f"(type({value}) is tuple and {' and '.join(items)})"
