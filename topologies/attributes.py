"""The attributes of links, kept as the text that the file has, each with its line.

A caller names the attributes that it wants, and decides what their text means. Nothing is kept
otherwise, so reading a graph without them costs no more.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple, TypeVar

from topologies.decimals import with_points
from topologies.errors import GraphError, excerpt

Link = tuple[int, int]
Statement = tuple[str, str, int | None, Mapping[str, object]]
"""One mention of a link: its source, its target, its line and its attributes."""

HOW_TO_WEIGH = "--cost and --strength read them"

_T = TypeVar("_T")
_STEPS = ("1/", "1-")
_MAY_HOLD_UNITS = re.compile(r"column \d+|(?i:units?)")
_BRACKETS = re.compile(r" ?[(\[][^()\[\]]*+[)\]]$")
_MOST_LISTED = 20


class Value(NamedTuple):
    text: str
    """As written, but with a decimal point and no thousands marks. Empty if there is no value."""
    line: int | None
    """None unless it comes from a file."""


@dataclass(frozen=True)
class Attribute:
    """One attribute of every link of a graph."""

    name: str
    origin: str
    """What messages call the file or the graph."""
    nodes: tuple[str, ...]
    values: dict[Link, list[Value]]
    """A value for each time that the link is given. An undirected link is (lower, higher)."""
    backward: dict[Link, set[int]] = field(default_factory=dict)
    """The positions in `values` of those that an undirected link was given from its higher end."""
    beside: dict[tuple[Link, int], str] = field(default_factory=dict)
    """By link and position: the next cell, if it has no title or the title `unit`."""
    notes: tuple[str, ...] = ()

    def with_beside(self) -> "Attribute":
        """For a caller that has found those cells to be units."""
        values = {
            link: [
                Value(f"{text} {self.beside.get((link, at), '')}".strip(), line)
                for at, (text, line) in enumerate(each)
            ]
            for link, each in self.values.items()
        }
        return replace(self, values=values, beside={})

    def read(self, convert: Callable[[str], _T]) -> dict[Link, list[_T]]:
        """Convert every text, empty ones too. A `ValueError` is reported with the link's line."""
        converted: dict[Link, list[_T]] = {}
        for (a, b), values in self.values.items():
            results = converted[a, b] = []
            for text, line in values:
                try:
                    results.append(convert(text))
                except ValueError as error:
                    raise GraphError(
                        f"{self.origin}{f', line {line}' if line else ''}: the "
                        f"{excerpt(self.name)} of the link from {excerpt(self.nodes[a])} to "
                        f"{excerpt(self.nodes[b])}: {error}"
                    ) from None
        return converted


def collect(
    wanted: Sequence[str],
    statements: Iterable[Statement],
    nodes: tuple[str, ...],
    *,
    directed: bool,
    origin: str,
    has_semicolons: bool = False,
) -> dict[str, Attribute]:
    """The attributes that `find_title` takes the `wanted` names for."""
    if not wanted:
        return {}
    positions = {name: position for position, name in enumerate(nodes)}
    rows = []
    known: dict[str, None] = {}
    for source, target, line, values in statements:
        a, b = positions[source], positions[target]
        if a != b:
            is_backward = not directed and a > b
            rows.append(((b, a) if is_backward else (a, b), is_backward, line, values))
            known.update((key, None) for key in values if key not in known and _text(values[key]))
    may_have_units = any(map(_MAY_HOLD_UNITS.fullmatch, known))
    attributes = {}
    for name in wanted:
        key, _ = find_title(name, list(known), origin)
        written = [_text(values.get(key)) for *_, values in rows]
        others = (_text(value) for *_, values in rows for value in values.values())
        texts, notes = with_points(written, key, others if has_semicolons else None)
        attribute = Attribute(key, origin, nodes, {}, notes=notes)
        for (link, is_backward, line, values), text in zip(rows, texts, strict=True):
            found = attribute.values.setdefault(link, [])
            if is_backward:
                attribute.backward.setdefault(link, set()).add(len(found))
            if may_have_units and text and (following := _cell_after(key, values)):
                attribute.beside[link, len(found)] = following
            found.append(Value(text, line))
        attributes[name if name.lower() == key.lower() else key] = attribute
    return attributes


def find_title(name: str, known: list[str], origin: str) -> tuple[str, list[str]]:
    """The title that `name` stands for, and each `1/` and `1-` in front of it.

    Case matters only in a tie, and a title's closing brackets, as in `delay (ms)`, may be left out.
    """
    steps: list[str] = []
    while True:
        for plain in (str, str.lower, lambda title: _BRACKETS.sub("", title).lower()):
            sought = name if plain is str else name.lower()
            if len(alike := [title for title in known if plain(title) == sought]) == 1:
                return alike[0], steps
        if not name.startswith(_STEPS):
            break
        steps.append(name[:2])
        name = name[2:]
    listed = ", ".join(map(excerpt, known[:_MOST_LISTED])) + ", ..." * (len(known) > _MOST_LISTED)
    raise GraphError(
        f"{origin}: the links have no attribute {excerpt(name)}; they have {listed or 'none'}"
    )


def _cell_after(key: str, values: Mapping[str, object]) -> str:
    for title, following in pairwise(values):
        if title == key and _MAY_HOLD_UNITS.fullmatch(following):
            return _text(values[following])
    return ""


def _text(value: object) -> str:
    """pandas has NaN, the one float that is unequal to itself, where a value is missing."""
    is_missing = value is None or (isinstance(value, float) and value != value)
    return "" if is_missing else str(value).strip()
