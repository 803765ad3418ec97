"""How an option is declared: as one field of a dataclass, with all that the front ends need.

The command line makes its flags and their help from these declarations, the Python API checks its
keywords against them, and a sweep finds in them what it may vary.
"""

import dataclasses
import numbers
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from peers.base import units
from peers.base.errors import InputError, concerning
from peers.base.suggestions import suggest


@dataclass(frozen=True)
class Kind:
    """A type of value that options can have."""

    type: type
    """What the text of a command line is converted to first."""
    read: Callable[[Any], Any]
    """Checks a value as a user gives it, and returns it as the code uses it. Raises InputError."""
    metavar: str | None = None
    repeated: bool = False
    """Whether the flag may be given several times. `read` then gets a tuple."""

    def parse(self, text: str) -> Any:
        try:
            value = self.type(text)
        except ValueError:
            value = text  # `read` refuses it, and says what it should have been.
        return self.read(value)


@dataclass(frozen=True)
class Option:
    group: str
    """A command offers the options of some groups, and not of others."""
    kind: Kind
    help: str
    metavar: str | None
    sweep: bool
    """Whether `peers sweep --vary` takes it."""
    node: bool
    """Whether `peers node` takes it. The others need the whole graph, or an observer."""
    agree: bool
    """Whether standalone nodes refuse a neighbour that has another value. See `agreed`."""


def option(
    group: str,
    kind: Kind,
    help: str,
    *,
    default: str | None = None,
    shown: str | None = None,
    metavar: str | None = None,
    sweep: bool = False,
    node: bool = False,
    agree: bool = False,
) -> Any:
    """A field. `default` is written as a user would, and the help gives `shown` in its place."""
    if shown := default if shown is None else shown:
        help += f" [default: {shown}]"
    declared = Option(group, kind, help, metavar or kind.metavar, sweep, node, agree)
    value = False if kind is FLAG else None if default is None else kind.parse(default)
    return dataclasses.field(default=value, metadata={"option": declared})


def options_of(cls: Any) -> dict[str, Option]:
    """The options that a dataclass declares, by name."""
    return {field.name: field.metadata["option"] for field in dataclasses.fields(cls)}


def read_options(cls: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """Fields for the dataclass, from options as users write them. None stands for the default."""
    known, fields = options_of(cls), {}
    for name, value in given.items():
        if name not in known:
            raise InputError(f"unknown option {name!r}; {suggest(name, known)}")
        if value is not None:
            with concerning(flag(name)):
                fields[name] = known[name].kind.read(value)
    return fields


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def choice(*choices: str) -> Kind:
    def read(value: object) -> object:
        if value not in choices:
            raise InputError(f"unknown value {value!r}; {suggest(str(value), choices)}")
        return value

    return Kind(str, read, "|".join(choices))


def _whole(value: object) -> int:
    if not isinstance(value, numbers.Integral):
        raise InputError(f"{value!r} is not a whole number")
    return int(value)


def _real(value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise InputError(f"{value!r} is not a number")
    return float(value)


def _path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError("it must be the path of a file")
    return Path(value)


WHOLE = Kind(int, _whole)
NUMBER = Kind(float, _real)
DURATION = Kind(str, units.duration, "T")
PERCENTAGE = Kind(str, units.fraction, "P%")
FILE = Kind(Path, _path, "FILE")
TEXT = Kind(str, lambda value: value)
FLAG = Kind(bool, bool)
SWITCH = Kind(bool, bool)
"""A flag with an opposite, whose `metavar` is that opposite. It is None if neither is given."""
