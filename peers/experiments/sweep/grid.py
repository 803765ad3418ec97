"""The settings that a sweep varies, and every combination of their values."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from peers.base.errors import InputError, concerning
from peers.base.suggestions import suggest
from peers.config.option import flag, options_of
from peers.config.settings import Settings
from peers.world.language import parse_words

Amount = float | str


def churn_rate(text: str) -> float:
    return parse_words(["churn", text]).amount


_READERS: dict[str, Callable[[str], Amount]] = {
    name.replace("_", "-"): option.kind.parse
    for name, option in options_of(Settings).items()
    if option.sweep
}
_READERS |= {"churn": churn_rate, "method": _READERS["pagerank"], "graph": str}
NAMES = tuple(_READERS)

_SURFERS_TAKING = {"visits": ("walk", "paper"), "known_size": ("paper",), "omega": ("paper",)}


@dataclass(frozen=True)
class Axis:
    name: str
    values: dict[str, Amount]
    """By label, which is the value as the user wrote it."""

    @property
    def option(self) -> str:
        return "pagerank" if self.name == "method" else self.name.replace("-", "_")


@dataclass(frozen=True)
class Point:
    labels: dict[str, str]
    """By the name of the axis."""
    changes: dict[str, Any]
    """To the fields of `Settings`."""
    churn_per_s: float | None
    """None if the sweep has no churn. At 0, a run still waits out the period of churn."""
    graph: str | None
    """The file or the built-in, if graphs are varied."""

    def __str__(self) -> str:
        return " ".join(f"{name}={label}" for name, label in self.labels.items())

    def applied_to(self, settings: Settings) -> Settings:
        return replace(settings, **self.changes)


def read_axes(texts: Sequence[str]) -> list[Axis]:
    if not 1 <= len(texts) <= 2:
        raise InputError("give --vary once or twice, as in --vary loss=0%,10%,30%")
    axes = [_read_axis(text) for text in texts]
    if len({axis.option for axis in axes}) < len(axes):
        raise InputError(f"--vary names {axes[0].option} twice: give all its values in one list")
    return axes


def points(axes: Sequence[Axis], options: Mapping[str, Any]) -> list[Point]:
    """The last axis varies fastest. `options` are the fixed ones, with `churn` as a number."""
    for axis in axes:
        if options.get(axis.option) is not None:
            raise InputError(f"{flag(axis.option)} is both given and varied: leave one out")
    surfers = [v for axis in axes if axis.option == "pagerank" for v in axis.values.values()]
    grid = []
    for labels in itertools.product(*(axis.values for axis in axes)):
        chosen = list(zip(axes, labels, strict=True))
        changes: dict[str, Any] = {axis.option: axis.values[label] for axis, label in chosen}
        churn_per_s = changes.pop("churn", options.get("churn"))
        graph = changes.pop("graph", None)
        # So that surfers can be compared, an option of some is withheld from the others. If it
        # suits none of them, it stays for `Settings` to refuse.
        for option, takers in _SURFERS_TAKING.items():
            if any(surfer in takers for surfer in surfers):
                given = changes.get(option, options.get(option))
                taken = changes["pagerank"] in takers
                changes[option] = given if taken else getattr(Settings, option)
        named = {axis.name: label for axis, label in chosen}
        grid.append(Point(named, changes, churn_per_s, graph))
    return grid


def _read_axis(text: str) -> Axis:
    name, _, listed = text.partition("=")
    name = name.strip().replace("_", "-")
    if name not in _READERS:
        raise InputError(f"--vary: cannot vary {name!r}; {suggest(name, NAMES)}")
    values: dict[str, Amount] = {}
    for label in map(str.strip, listed.split(",")):
        if not label:
            raise InputError(f"--vary {text}: a value is missing; write {name}=A,B,...")
        with concerning(f"--vary {name}"):
            value = _READERS[name](label)
        if value in values.values():
            raise InputError(f"--vary {name}: {label} repeats an earlier value")
        values[label] = value
    return Axis(name, values)
