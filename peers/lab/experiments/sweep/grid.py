"""The settings that a sweep varies, and every combination of their values."""

import functools
import itertools
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from peers.base import units
from peers.base.errors import InputError, concerning
from peers.base.suggestions import suggest
from peers.lab.settings import Settings
from peers.lab.world.language import parse_words
from peers.peer.core.interface import Value
from peers.peer.program.option import Kind, flag, options_of
from peers.peer.program.params import read_params, read_value

_PARAM = "param."


def churn_rate(value: str | float) -> float:
    """In changes a second, which is also what a Python number stands for."""
    text = value if isinstance(value, str) else f"{units.rate(value)}/s"
    return parse_words(["churn", text]).amount


def _reader(kind: Kind) -> Callable[[Any], Value]:
    return lambda value: kind.parse(value) if isinstance(value, str) else kind.read(value)


_READERS: dict[str, Callable[[Any], Value]] = {
    name.replace("_", "-"): _reader(option.kind)
    for name, option in options_of(Settings).items()
    if option.sweep
}
_READERS |= {"churn": churn_rate, "method": _READERS["pagerank"], "graph": str}
NAMES = (*_READERS, f"{_PARAM}NAME")

_SURFERS_TAKING = {"visits": ("walk", "paper"), "known_size": ("paper",), "omega": ("paper",)}


@dataclass(frozen=True)
class Axis:
    name: str
    values: dict[str, Value]
    """By label, which is the value as the user wrote it."""
    graphs: dict[str, object] = field(default_factory=dict)
    """If graphs are varied, the one that each label stands for. `values` repeats the labels."""

    @property
    def param(self) -> str | None:
        """The name of the parameter of a user's algorithm that it varies, if it varies one."""
        return self.name.removeprefix(_PARAM) if self.name.startswith(_PARAM) else None

    @property
    def option(self) -> str:
        if self.param is not None:
            return self.name
        return "pagerank" if self.name == "method" else self.name.replace("-", "_")


@dataclass(frozen=True)
class Point:
    labels: dict[str, str]
    """By the name of the axis."""
    changes: dict[str, Any]
    """To the fields of `Settings`."""
    params: dict[str, Value]
    """The varied parameters of a user's algorithm, which join those that are fixed."""
    churn_per_s: float | None
    """None if the sweep has no churn. At 0, a run still waits out the period of churn."""
    graph: str | None
    """The label of its graph, if graphs are varied."""

    def __str__(self) -> str:
        return " ".join(f"{name}={label}" for name, label in self.labels.items())

    def applied_to(self, settings: Settings) -> Settings:
        param = (*(settings.param or ()), *self.params.items()) or None
        return replace(settings, **self.changes, param=param)


def read_axes(varied: Sequence[tuple[str, Iterable[object]]]) -> list[Axis]:
    """From each name with its values, which are text as on the command line or Python's own."""
    axes = [_read_axis(name, values) for name, values in varied]
    if len({axis.option for axis in axes}) < len(axes):
        raise InputError(f"--vary names {axes[0].option} twice: give all its values in one list")
    return axes


def points(axes: Sequence[Axis], options: Mapping[str, Any]) -> list[Point]:
    """The last axis varies fastest. `options` are the fixed ones, with `churn` as a number."""
    with concerning("--param"):
        fixed = dict(read_params(options.get("param") or ()) or ())
    for axis in axes:
        if options.get(axis.option) is not None:
            raise InputError(f"{flag(axis.option)} is both given and varied: leave one out")
        if axis.param in fixed:
            raise InputError(f"--param {axis.param} is both given and varied: leave one out")
        if axis.param is not None and options.get("algorithm") is None:
            raise InputError(
                f"--vary {axis.name} needs an --algorithm of your own: "
                "the measures have no parameters"
            )
    surfers = [v for axis in axes if axis.option == "pagerank" for v in axis.values.values()]
    grid = []
    for labels in itertools.product(*(axis.values for axis in axes)):
        chosen = list(zip(axes, labels, strict=True))
        changes: dict[str, Any] = {axis.option: axis.values[label] for axis, label in chosen}
        churn_per_s = changes.pop("churn", options.get("churn"))
        graph = changes.pop("graph", None)
        params = {axis.param: changes.pop(axis.option) for axis in axes if axis.param}
        # So that surfers can be compared, an option of some is withheld from the others. If it
        # suits none of them, it stays for `Settings` to refuse.
        for option, takers in _SURFERS_TAKING.items():
            if any(surfer in takers for surfer in surfers):
                given = changes.get(option, options.get(option))
                taken = changes["pagerank"] in takers
                changes[option] = given if taken else getattr(Settings, option)
        named = {axis.name: label for axis, label in chosen}
        grid.append(Point(named, changes, params, churn_per_s, graph))
    return grid


def _read_axis(name: str, given: Iterable[object]) -> Axis:
    name, read = _name_and_reader(name.strip())
    axis = Axis(name, {})
    for each in map(_plain, given):
        label = _graph_label(each, axis) if name == "graph" else _label(each)
        if not label:
            raise InputError(f"--vary {name}: a value is missing; write {name}=A,B,...")
        with concerning(f"--vary {name}"):
            value = read(label if name == "graph" else each)
        if label in axis.values or value in axis.values.values():
            raise InputError(f"--vary {name}: {label} repeats an earlier value")
        axis.values[label] = value
        if name == "graph":
            axis.graphs[label] = each
    if not axis.values:
        raise InputError(f"--vary {name}: the list of values is empty")
    return axis


def _name_and_reader(name: str) -> tuple[str, Callable[[Any], Value]]:
    if name.startswith(_PARAM) and (param := name.removeprefix(_PARAM).strip()):
        return _PARAM + param, functools.partial(_read_param, param)
    if (option := name.replace("_", "-")) in _READERS:
        return option, _READERS[option]
    raise InputError(f"--vary: cannot vary {option!r}; {suggest(option, NAMES)}")


def _read_param(name: str, value: object) -> Value:
    return (
        read_value(value)
        if isinstance(value, str)
        else dict(read_params({name: value}) or ())[name]
    )


def _plain(value: object) -> object:
    """NumPy's numbers as Python's."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return value
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _label(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _graph_label(graph: object, axis: Axis) -> str:
    """A path or a built-in's name, a NetworkX graph's own name, or else its place in the list."""
    if isinstance(graph, str | os.PathLike):
        return os.fsdecode(graph)
    name = getattr(graph, "name", None)
    if isinstance(name, str) and name and name not in axis.values:
        return name
    return f"graph {len(axis.values) + 1}"
