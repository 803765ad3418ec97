"""`--cost` and `--strength`: reading them exactly, and making the costs whole numbers."""

import functools
import math
import statistics
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from peers.base.errors import InputError
from peers.lab.settings import Settings
from peers.peer.program.weights import MILLIONTHS, read_weight
from topologies import Graph
from topologies.attributes import Link
from topologies.errors import excerpt
from topologies.graph import counted

MOST_WHOLE_COST = 2**62
"""The whole costs of all links add up to less than this, so a path's sum fits in 64 bits."""

_ROOM_TO_GROW = 4  # The costs can grow this many times before they need another scale.
_INVERSE = "1/"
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


def is_weighted(settings: Settings) -> bool:
    return settings.cost is not None or settings.strength is not None


def weight_attributes(settings: Settings) -> list[str]:
    given = (settings.cost, settings.strength)
    return [option.removeprefix(_INVERSE) for option in given if option is not None]


def file_weights(graph: Graph, settings: Settings) -> FileWeights:
    """Repeated links keep the least cost, and add up their strengths."""
    costs = {link: min(each) for link, each in _read(graph, settings.cost, "cost").items()}
    strengths = {
        link: math.fsum(each) for link, each in _read(graph, settings.strength, "strength").items()
    }
    return FileWeights(
        {
            link: Weights(costs.get(link, _ONE), strengths.get(link, 1.0))
            for link in costs or strengths
        },
        # The lower median is one of the costs, so it is whole on their scale.
        Weights(
            sorted(costs.values(), key=float)[(len(costs) - 1) // 2] if costs else _ONE,
            statistics.median_low(strengths.values() or [1.0]),
        ),
    )


def _read(graph: Graph, option: str | None, kind: str) -> dict[Link, list[Fraction]]:
    if option is None:
        return {}
    if (name := option.removeprefix(_INVERSE)) not in graph.attributes:
        raise InputError(f"the links have no attribute {excerpt(name)}")

    @functools.cache  # Most files have few different values, and fractions are slow to make.
    def convert(text: str) -> Fraction:
        value = read_weight(text, kind)
        return value if name == option else 1 / value

    return graph.attributes[name].read(convert)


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
