"""The right values of each measure, from a centralised algorithm that sees the whole graph.

A reference shares no code with the peers' algorithms, and no result ever comes from one.
NetworkX is imported late, since a run that checks nothing has no need of it.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from peers.lab.settings import Settings
from peers.lab.verdict.checks.power_method import power_method
from peers.lab.world.persistent import Channels
from peers.lab.world.world import World
from peers.peer.program.measures import MEASURES
from topologies import Graph

_MOST_SCALE = 10**250  # Scaled distances and their inverses still fit a float.


@dataclass(frozen=True)
class Problem:
    """All that decides the right values. `graph` is what is alive and reachable."""

    graph: Graph
    settings: Settings
    channels: Channels | None = None
    ids: Sequence[int] | None = None
    """Each node's id, which decides a sample. It is the node's position unless given here."""
    costs: Sequence[int | Fraction] | None = None
    """In the order of `graph.links`: each cost times `cost_scale`, exactly."""
    cost_scale: int = 1
    strengths: Sequence[float] | None = None

    @cached_property
    def network(self) -> Any:
        """The graph in NetworkX, with each node's position in place of its name.

        NetworkX adds up in the order of sets, which for names would differ between processes.
        If they are asked for, links have `strength`, the exact `cost`, which decides ties, and
        `span`, which is that cost as a float.
        """
        import networkx as nx

        network = nx.convert_node_labels_to_integers(to_networkx(self.graph))
        spans = None if self.costs is None else list(map(float, self.costs))
        for name, values in (("cost", self.costs), ("span", spans), ("strength", self.strengths)):
            if values is not None:
                by_link = dict(zip(self.graph.links, values, strict=True))
                nx.set_edge_attributes(network, by_link, name)
        return network

    def named_network(self) -> Any:
        """A new NetworkX graph for the user: nodes have their names, and weights their units."""
        network, names = to_networkx(self.graph), self.graph.nodes
        costs = [float(cost / self.cost_scale) for cost in self.costs or ()]
        for kind, values in (("cost", costs), ("strength", self.strengths or ())):
            for (a, b), value in zip(self.graph.links, values, strict=False):
                network[names[a]][names[b]][kind] = value
        return network

    @property
    def length(self) -> str | None:
        """The attribute of `network` that shortest paths go by, or None if they go by hops."""
        return None if self.costs is None else "cost"

    @cached_property
    def components(self) -> list[set[str]]:
        """The groups of peers that can hear each other, whichever way their links point."""
        import networkx as nx

        names = self.graph.nodes
        network = nx.empty_graph(len(names))
        network.add_edges_from(self.channels.pairs if self.channels else self.graph.links)
        return [{names[place] for place in part} for part in nx.connected_components(network)]


def frozen(network: Any) -> Any:
    """That NetworkX graph, which now refuses every change, so that many calls can share it."""
    import networkx as nx

    return nx.freeze(network)


def problem_of(world: World, settings: Settings) -> Problem:
    graph, ids, weights = world.visible(), world.running(), world.weights
    problem = Problem(graph, settings, world.channels(), ids)
    if weights is None:
        return problem
    own = [weights.of(ids[a], ids[b]) for a, b in graph.links]
    if "strength" in weights.kinds:
        problem = replace(problem, strengths=[each.strength for each in own])
    if "cost" in weights.kinds:
        costs, scale = _exact([each.cost for each in own])
        problem = replace(problem, costs=costs, cost_scale=scale)
    return problem


def _exact(costs: list[Fraction]) -> tuple[Sequence[int | Fraction], int]:
    """The user's own costs, and never the peers' rounding of them, with their scale.

    Whole numbers add up much faster than fractions, unless they have to be huge.
    """
    scale = 1
    for denominator in {cost.denominator for cost in costs}:
        if (scale := math.lcm(scale, denominator)) > _MOST_SCALE:
            return costs, 1
    return [cost.numerator * (scale // cost.denominator) for cost in costs], scale


Columns = Iterator[Mapping[int, float] | Sequence[float]]
"""A measure's columns in the order of its record, each by position and on the standard scale.

They are yielded one at a time, so a chart that needs only the main column pays only for that.
"""

_REFERENCES: dict[str, Callable[[Problem], Columns]] = {}


def reference(problem: Problem) -> dict[str, dict[str, float]]:
    """The right values of all the chosen measures, by column and then by node."""
    names = problem.graph.nodes
    return {
        column.name: {name: values[place] for place, name in enumerate(names)}
        for measure in problem.settings.measures
        if not MEASURES[measure].of_links
        for column, values in zip(
            MEASURES[measure].columns, _REFERENCES[measure](problem), strict=False
        )
    }


def link_reference(problem: Problem) -> dict[tuple[str, str], float]:
    """Each link's betweenness on the standard scale. An undirected one starts at its first node."""
    import networkx as nx

    names, directed = problem.graph.nodes, problem.graph.directed
    values = nx.edge_betweenness_centrality(problem.network, weight=problem.length)
    return {
        (names[a], names[b]) if directed or a < b else (names[b], names[a]): value
        for (a, b), value in values.items()
    }


def some_columns(problem: Problem, measure: str, wanted: Collection[str]) -> dict[str, list[float]]:
    """The right values of those of a measure's columns that are wanted, in the nodes' order."""
    names = [column.name for column in MEASURES[measure].columns]
    while names and names[-1] not in wanted:
        names.pop()
    return {
        name: [values[place] for place in range(len(problem.graph.nodes))]
        for name, values in zip(names, _REFERENCES[measure](problem), strict=False)
        if name in wanted
    }


def to_networkx(graph: Graph) -> Any:
    import networkx as nx

    network = nx.DiGraph() if graph.directed else nx.Graph()
    network.add_nodes_from(graph.nodes)
    network.add_edges_from((graph.nodes[a], graph.nodes[b]) for a, b in graph.links)
    return network


def _reference_of(measure: str) -> Callable[[Callable[[Problem], Columns]], object]:
    return lambda function: _REFERENCES.setdefault(measure, function)


@_reference_of("degree")
def _degree(problem: Problem) -> Columns:
    network = problem.network
    yield dict(network.out_degree if problem.graph.directed else network.degree)
    yield dict(network.in_degree if problem.graph.directed else network.degree)
    if problem.strengths is not None:
        arcs = network.to_directed(as_view=True)
        yield dict(arcs.out_degree(weight="strength"))
        yield dict(arcs.in_degree(weight="strength"))


@_reference_of("closeness")
def _closeness(problem: Problem) -> Columns:
    import networkx as nx

    network = problem.network
    if problem.graph.directed and problem.settings.direction == "out":
        network = network.reverse()  # NetworkX measures the distances to a node.
    for measure in (nx.closeness_centrality, nx.harmonic_centrality):
        values = measure(network, distance=problem.length and "span")
        yield {place: value * problem.cost_scale for place, value in values.items()}


@_reference_of("eccentricity")
def _eccentricity(problem: Problem) -> Columns:
    import networkx as nx

    network = problem.network
    if problem.graph.directed and problem.settings.direction == "in":
        network = network.reverse()
    searches = nx.shortest_path_length(network, weight=problem.length and "span")
    yield {place: max(lengths.values()) / problem.cost_scale for place, lengths in searches}


@_reference_of("betweenness")
def _betweenness(problem: Problem) -> Columns:
    import networkx as nx

    # A search costs time for every node, and in a contact trace most nodes have no link.
    network, count = problem.network, len(problem.graph.nodes)
    if not (alone := set(nx.isolates(network))):
        yield nx.betweenness_centrality(network, weight=problem.length)
        return
    linked = network.subgraph(set(network) - alone).copy()
    share = (len(linked) - 1) * (len(linked) - 2) / max(1, (count - 1) * (count - 2))
    values = nx.betweenness_centrality(linked, weight=problem.length)
    yield [values.get(place, 0.0) * share for place in range(count)]


@_reference_of("pagerank")
def _pagerank(problem: Problem) -> Columns:
    yield power_method(problem.graph, problem.settings, problem.channels, problem.strengths)
    if problem.settings.pagerank == "split":  # A single token only estimates the size.
        sizes = {name: len(part) for part in problem.components for name in part}
        yield [sizes[name] for name in problem.graph.nodes]


@_reference_of("core")
def _core(problem: Problem) -> Columns:
    import networkx as nx

    yield nx.core_number(nx.Graph(problem.network))
