"""The world's record of the cost and the strength of each link."""

from collections.abc import Iterable, Mapping
from typing import TypedDict

from peers.lab.settings import Settings
from peers.lab.world.file_weights import (
    MOST_WHOLE_COST,
    Weights,
    file_weights,
    rounding_notes,
    scale_for,
    whole,
)
from peers.peer.core.link_health import Directions
from peers.peer.core.weights import ArcWeights, PeerWeights
from peers.peer.program.weights import WEIGHT_KINDS
from topologies import Graph
from topologies.attributes import Link


def link_key(a: int, b: int, directed: bool) -> Link:
    """An undirected link is listed from its lower end."""
    return (a, b) if directed or a < b else (b, a)


class WeightLists(TypedDict, total=False):
    """The weights that were asked for, in the order of some list of links."""

    costs: list[int]
    cost_scale: int
    strengths: list[float]


class LinkWeights:
    """The weights of every link that there is or has been. These always hold:

    - A link that has gone keeps its entry, so it can come back with the weights that it had.
    - Times `cost_scale`, the costs add up to less than `MOST_WHOLE_COST`.
    - Each of them is then a whole number, unless a note has said that it is rounded.
    """

    cost_scale: int
    _total: int
    _denominators: set[int]

    def __init__(self, graph: Graph, settings: Settings) -> None:
        self.kinds = [kind for kind in WEIGHT_KINDS if getattr(settings, kind) is not None]
        self.notes: list[str] = []
        """What the user has yet to be told about changes."""
        self._directed = graph.directed
        read = file_weights(graph, settings)
        self.median = read.median
        self._by_link = read.by_link
        costs = [each.cost for each in self._by_link.values()]
        self._set_scale(scale_for(costs) if "cost" in self.kinds else 1)

    def of(self, a: int, b: int) -> Weights:
        """Those that the link has or last had, or else the median."""
        return self._by_link.get(link_key(a, b, self._directed), self.median)

    def of_arc(self, a: int, b: int) -> ArcWeights:
        cost, strength = self.of(a, b)
        return ArcWeights(whole(cost, self.cost_scale), strength)

    def of_peer(self, id: int, links: Mapping[int, Directions]) -> PeerWeights:
        outgoing = {other: self.of_arc(id, other) for other, ways in links.items() if ways[0]}
        if not self._directed:
            return PeerWeights(outgoing, outgoing, self.cost_scale)
        incoming = {other: self.of_arc(other, id) for other, ways in links.items() if ways[1]}
        return PeerWeights(outgoing, incoming, self.cost_scale)

    def listed(self, links: Iterable[Link]) -> WeightLists:
        arcs = [self.of_arc(a, b) for a, b in links]
        lists: WeightLists = {}
        if "cost" in self.kinds:
            lists["costs"], lists["cost_scale"] = [arc.whole_cost for arc in arcs], self.cost_scale
        if "strength" in self.kinds:
            lists["strengths"] = [arc.strength for arc in arcs]
        return lists

    def set(self, links: Mapping[Link, Weights]) -> bool:
        """Returns whether `cost_scale` has changed, which concerns every peer."""
        new = {link_key(*link, self._directed): weights for link, weights in links.items()}
        old = [self._by_link[key].cost for key in new.keys() & self._by_link.keys()]
        costs, before = [each.cost for each in new.values()], self.cost_scale
        total = self._total + sum(whole(cost, before) for cost in costs)
        total -= sum(whole(cost, before) for cost in old)
        unseen = {cost.denominator for cost in costs} - self._denominators
        if total < MOST_WHOLE_COST and not any(before % each for each in unseen):
            self._by_link |= new
            self._total = total
            return False
        by_link = self._by_link | new
        costs = [each.cost for each in by_link.values()]
        scale = scale_for(costs)  # If this refuses them, nothing has changed yet.
        self._by_link = by_link
        self._set_scale(scale)
        self.notes += rounding_notes(costs, scale)
        return scale != before

    def _set_scale(self, scale: int) -> None:
        self.cost_scale = scale
        self._total = sum(whole(each.cost, scale) for each in self._by_link.values())
        # The scale has taken account of these, so a cost with one of them needs no new scale.
        self._denominators = {each.cost.denominator for each in self._by_link.values()}
