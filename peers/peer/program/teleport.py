"""`--teleport`: the nodes at which the surfers of personalised PageRank start again."""

import math
import numbers
from collections.abc import Collection, Iterable, Mapping

from peers.base.errors import InputError
from peers.base.suggestions import suggest
from peers.peer.algorithms.pagerank.column import WIDEST_RATIO

Teleport = tuple[tuple[str, float], ...]
"""The names of nodes with their weights, in the order of the names."""


def read_teleport(value: object) -> Teleport:
    """From weights by name, or from one or more of `NODE[=WEIGHT]`."""
    if isinstance(value, Mapping):
        pairs = [(str(name), weight) for name, weight in value.items()]
    elif isinstance(value, Iterable) and not isinstance(value, str):
        pairs = [_split(str(each)) for each in value]
    else:
        pairs = [_split(str(value))]
    weights: dict[str, float] = {}
    for name, weight in pairs:
        if not (isinstance(weight, numbers.Real) and 0 <= float(weight) < math.inf):
            raise InputError(f"the weight of {name!r} must be a number from 0 up, not {weight!r}")
        if weights.setdefault(name, float(weight)) != float(weight):
            raise InputError(f"{name!r} is given twice, with different weights")
    if not (positive := [weight for weight in weights.values() if weight]):
        raise InputError("it needs a node with a weight above 0")
    if max(positive) > min(positive) * WIDEST_RATIO:
        raise InputError(f"one weight is over {WIDEST_RATIO:g} times another; make the lesser 0")
    return tuple(sorted(weights.items()))


def _split(text: str) -> tuple[str, float]:
    """A name may have an equals sign in it, so only a number after the last one is a weight."""
    name, sign, weight = text.rpartition("=")
    try:
        return (name, float(weight)) if sign else (text, 1.0)
    except ValueError:
        return text, 1.0


def require_nodes(teleport: Teleport | None, nodes: Collection[str]) -> None:
    known = set(nodes) if teleport else ()
    for name, _ in teleport or ():
        if name not in known:
            stem, _, weight = name.rpartition("=")
            if stem in known:
                raise InputError(f"--teleport: the weight of {stem!r} is not a number: {weight!r}")
            raise InputError(f"--teleport: there is no node {name!r}; {suggest(name, nodes)}")


def relative_weights(teleport: Teleport) -> dict[str, float]:
    """The weights above 0, scaled so that the least is 1. The peers' error bound relies on that."""
    least = min(weight for _, weight in teleport if weight)
    return {name: weight / least for name, weight in teleport if weight}
