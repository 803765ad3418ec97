"""The attribute that an option such as `--cost 1/calls` names, and the notes on how it is read."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import TypeVar

from peers.base import units
from topologies import Graph
from topologies.attributes import Link, find_title
from topologies.errors import excerpt
from topologies.graph import counted

INVERSE, COMPLEMENT = "1/", "1-"

_Number = TypeVar("_Number", float, Fraction)
_QUALITY = re.compile(r"(?i)(?<![a-z])(?:tq|n?lq|pdr|prr|quality|reliability|delivery)(?![a-z])")
# Meshviewer gives 0 for an end that has not reported on the link.
_ZERO_IF_UNREPORTED = ("source_tq", "target_tq")


class LinkColumn:
    def __init__(self, graph: Graph, option: str) -> None:
        key, self.steps = find_title(option, list(graph.attributes), "the graph")
        attribute = graph.attributes[key]
        self.title = attribute.name
        self.notes = list(attribute.notes)
        beside = set(attribute.beside.values())
        others = {word for word in beside if not units.is_unit(word)}
        if beside and not others:
            attribute = attribute.with_beside()
            self.notes.append(f"took the cell after each {excerpt(self.title)} for its unit")
        elif beside != others:
            self.notes.append(
                f"ignored the cell after each {excerpt(self.title)}, "
                f"since {excerpt(min(others))} there is no unit"
            )
        self.attribute = attribute

    def read(self, convert: Callable[[str], _Number | None]) -> dict[Link, list[_Number | None]]:
        """The values of each link. One that is not reported is None."""
        if self.title.lower() not in _ZERO_IF_UNREPORTED:
            return self.attribute.read(convert)
        found = self.attribute.read(lambda text: convert(text) if text.strip("0.") else None)
        if any(None in each for each in found.values()):
            self.notes.append(f"took a {excerpt(self.title)} of 0 to mean 'not reported'")
        return found

    def least(self, convert: Callable[[str], _Number | None], what: str) -> dict[Link, _Number]:
        """The least value of each link that has one. `what` is a plural, such as `costs`."""
        found: dict[Link, _Number] = {}
        differing = 0
        for link, values in self.read(convert).items():
            if known := [value for value in values if value is not None]:
                found[link] = min(known)
            if len(known) > 1:
                backward = self.attribute.backward.get(link, ())
                ways = {at in backward for at, value in enumerate(values) if value is not None}
                best = {at in backward for at, value in enumerate(values) if value == found[link]}
                differing += best != ways
        if differing:
            self.notes.append(
                f"the opposite {what} of {counted(differing, 'link')} differ; kept the lesser, "
                "but --directed keeps both"
            )
        return found

    def transformed(self, value: _Number) -> _Number:
        """After each `1/` and `1-` of the option, from the innermost."""
        for step in reversed(self.steps):
            if step == INVERSE and not value:
                raise ValueError("0 has no inverse")
            if step == COMPLEMENT and value > 1:
                raise ValueError(f"1-ATTR needs 0 to 1, or 0% to 100%, not {float(value):g}")
            value = 1 / value if step == INVERSE else 1 - value
        return value

    def doubt_quality(self, flag: str, step: str) -> None:
        """For an option to which a higher value means a worse link."""
        if not self.steps and _QUALITY.search(self.title):
            self.notes.append(
                f"{excerpt(self.title)} seems to be a quality, so {flag} makes the best links "
                f"the worst; if it is, give {flag} {excerpt(step + self.title)}"
            )
