"""The attributes of links, kept as the text that the file has, each with its line.

A caller names the attributes that it wants, and decides what their text means. Nothing is kept
otherwise, so reading a graph without them costs no more.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from topologies.errors import GraphError, excerpt

Link = tuple[int, int]
Statement = tuple[str, str, int | None, Mapping[str, object]]
"""One mention of a link: its source, its target, its line and its attributes."""

HOW_TO_WEIGH = "--cost and --strength read them"

_T = TypeVar("_T")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+[^,.]*")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}(?!\d)")
_MOST_LISTED = 20


class Value(NamedTuple):
    text: str
    """As written, but with a point for a decimal comma. It is empty if the link has no value."""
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
    """The `wanted` attributes. One that no link has is refused. Case matters only in a tie."""
    if not wanted:
        return {}
    positions = {name: position for position, name in enumerate(nodes)}
    rows = []
    known: dict[str, None] = {}
    for source, target, line, values in statements:
        a, b = positions[source], positions[target]
        if a != b:
            rows.append(((a, b) if directed or a < b else (b, a), line, values))
            known.update((key, None) for key in values if key not in known and _text(values[key]))
    attributes = {}
    for name in wanted:
        key = _key_for(name, list(known), origin)
        found: dict[Link, list[Value]] = {}
        for link, line, values in rows:
            text = _with_point(_text(values.get(key)), has_semicolons)
            found.setdefault(link, []).append(Value(text, line))
        attributes[name] = Attribute(key, origin, nodes, found)
    return attributes


def _key_for(name: str, known: list[str], origin: str) -> str:
    alike = [name] if name in known else [key for key in known if key.lower() == name.lower()]
    if len(alike) == 1:
        return alike[0]
    listed = ", ".join(map(excerpt, known[:_MOST_LISTED])) + ", ..." * (len(known) > _MOST_LISTED)
    raise GraphError(
        f"{origin}: the links have no attribute {excerpt(name)}; they have {listed or 'none'}"
    )


def _text(value: object) -> str:
    """pandas has NaN, the one float that is unequal to itself, where a value is missing."""
    is_missing = value is None or (isinstance(value, float) and value != value)
    return "" if is_missing else str(value).strip()


def _with_point(text: str, has_semicolons: bool) -> str:
    """`1,500` could be either of two numbers, unless semicolons show that commas are decimal."""
    is_decimal = "," in text and _DECIMAL_COMMA.fullmatch(text)
    if is_decimal and (has_semicolons or not _THOUSANDS.match(text)):
        return text.replace(",", ".")
    return text
