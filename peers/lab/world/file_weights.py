"""`--cost` and `--strength`: reading them exactly, and making the costs whole numbers."""

import math
import statistics
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from peers.base.errors import InputError
from peers.lab.settings import Settings
from peers.lab.world.link_column import INVERSE, LinkColumn
from peers.lab.world.weight_cells import WeightCells
from peers.peer.program.weights import MILLIONTHS
from topologies import Graph
from topologies.attributes import Link
from topologies.graph import counted

MOST_WHOLE_COST = 2**62
"""The whole costs of all links add up to less than this, so a path's sum fits in 64 bits."""

_ROOM_TO_GROW = 4  # The costs can grow this many times before they need another scale.
_MOST_ROUNDING = 1e-3  # A file is refused if a cost would move by more than this share.
_ONE = Fraction(1)


class Weights(NamedTuple):
    """Those of one link, in the user's units. One that was not asked for is 1."""

    cost: Fraction = _ONE
    strength: float = 1.0

    def changed(self, given: Mapping[str, Fraction]) -> "Weights":
        return Weights(given.get("cost", self.cost), float(given.get("strength", self.strength)))


@dataclass(frozen=True)
class FileWeights:
    by_link: dict[Link, Weights]
    """An undirected link is (lower, higher). A temporal file gives those of all times."""
    median: Weights
    notes: list[str]


def is_weighted(settings: Settings) -> bool:
    return settings.cost is not None or settings.strength is not None


def file_weights(graph: Graph, settings: Settings) -> FileWeights:
    """Repeated links keep the least cost, and add up their strengths."""
    costs: dict[Link, Fraction] = {}
    strengths: dict[Link, float] = {}
    links: Collection[Link] = ()
    notes: list[str] = []
    if settings.cost is not None:
        column = LinkColumn(graph, settings.cost)
        cells, links = WeightCells(column, "cost"), column.attribute.values
        column.doubt_quality("--cost", INVERSE)
        costs = column.least(cells.convert, "costs")
        notes += [*column.notes, *cells.notes(), *_gaps(len(links) - len(costs), "cost")]
    if settings.strength is not None:
        column = LinkColumn(graph, settings.strength)
        cells, links = WeightCells(column, "strength", may_be_zero=True), column.attribute.values
        for link, each in column.read(cells.convert).items():
            if known := [value for value in each if value is not None]:
                strengths[link] = math.fsum(known)
        notes += [*column.notes, *cells.notes(), *_gaps(len(links) - len(strengths), "strength")]
        if settings.forget is not None and not all(strengths.values()):
            raise InputError("--forget cannot go with a strength of 0: remove those links")
    # The lower median is one of the costs, so it is whole on their scale.
    median = Weights(
        sorted(costs.values(), key=float)[(len(costs) - 1) // 2] if costs else _ONE,
        statistics.median_low([each for each in strengths.values() if each] or [1.0]),
    )
    by_link = {
        link: Weights(costs.get(link, median.cost), strengths.get(link, median.strength))
        for link in links
    }
    return FileWeights(by_link, median, notes)


def _gaps(count: int, kind: str) -> list[str]:
    return [f"gave {counted(count, 'link')} the median {kind} of the others"] if count else []


def scale_for(costs: Collection[Fraction]) -> int:
    """The number that makes these costs whole, or as many of them as `MOST_WHOLE_COST` allows."""
    most = MOST_WHOLE_COST / _ROOM_TO_GROW / max(1.0, math.fsum(costs))
    if most < 1:
        raise InputError("the costs add up to more than 1e18: give them in a larger unit")
    scale, rounds = MILLIONTHS, False
    while scale > most:
        scale //= 10
    for denominator, _ in Counter(cost.denominator for cost in costs).most_common():
        if (wider := math.lcm(scale, denominator)) <= most:
            scale = wider
        else:
            rounds = True
    while rounds and scale * 10 <= most:
        scale *= 10
    return scale


def whole(cost: Fraction, scale: int) -> int:
    """The nearest whole number on this scale, but at least 1."""
    return max(1, (2 * cost.numerator * scale + cost.denominator) // (2 * cost.denominator))


def rounding_notes(costs: Iterable[Fraction], scale: int) -> list[str]:
    if not (count := sum(scale % cost.denominator > 0 for cost in costs)):
        return []
    return [
        f"rounded the costs of {counted(count, 'link')} to multiples of {1 / scale:.2g}, since "
        "exact sums would not fit in 64 bits; paths over them may tie differently"
    ]


def check_rounding(costs: Collection[Fraction], scale: int) -> None:
    """Refuse costs that lie so far apart that the small ones would be lost beside the large."""
    for cost in costs:
        if not math.isclose(whole(cost, scale) / scale, cost, rel_tol=_MOST_ROUNDING):
            raise InputError(
                f"the costs range from {float(min(costs)):g} to {float(max(costs)):g}, which is "
                "too wide for exact sums in 64 bits: lower the highest, or raise the lowest"
            )
