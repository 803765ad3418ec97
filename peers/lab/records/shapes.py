"""A notation for what a JSON value must look like, in which each kind of log describes its lines.

A shape is one of these:

- a type, or a union of types;
- a list with one shape, which all the items have;
- a dict with the shapes of an object's fields. A field whose name ends with "?" may be missing,
  and fields that are not named are fine;
- a function that takes any JSON value and says whether it fits.
"""

from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any

Shape = Any
Fields = Mapping[str, Shape]
Test = Callable[[Any], bool]

LARGEST = 1e300
"""Numbers stay below this, so that they can be added and drawn without overflow."""


def fits(value: object, shape: Shape) -> bool:
    kind = type(shape)
    if kind is FunctionType:
        return bool(shape(value))
    if kind is list:
        return isinstance(value, list) and all(fits(each, shape[0]) for each in value)
    if kind is dict:
        return isinstance(value, dict) and flaw(value, shape) is None
    return isinstance(value, shape)


def flaw(record: Mapping[str, Any], fields: Fields) -> str | None:
    """A clause that names the first field that does not have its shape, if there is one."""
    for key, shape in fields.items():
        name = key.removesuffix("?")
        if not (fits(record[name], shape) if name in record else name != key):
            return f"its {name!r} is missing or wrong"
    return None


def number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < LARGEST


def amount(value: object) -> bool:
    return isinstance(value, int | float) and 0 <= value < LARGEST


def nullable(shape: Shape) -> Test:
    return lambda value: value is None or fits(value, shape)


def all_of(*shapes: Shape) -> Test:
    """They are tried in order, so a function may rely on the shapes before it."""
    return lambda value: all(fits(value, shape) for shape in shapes)


def sized(shape: Shape, length: int) -> Test:
    """A list of that shape and that length."""
    return lambda value: isinstance(value, list) and len(value) == length and fits(value, shape)


def row(*shapes: Shape) -> Test:
    """A list with one item for each shape."""
    return lambda value: (
        isinstance(value, list) and len(value) == len(shapes) and all(map(fits, value, shapes))
    )


def each_field(shape: Shape) -> Test:
    """An object whose fields all have that shape, whatever their names."""
    return lambda value: isinstance(value, dict) and all(fits(v, shape) for v in value.values())
