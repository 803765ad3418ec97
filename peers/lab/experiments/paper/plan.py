"""Which swarms to run, and which figure each of them goes into."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from peers.lab.experiments.paper import curves, node_figures
from peers.lab.experiments.paper.link_farm import Farm, both_ways, history
from peers.lab.experiments.paper.runs import final, trace
from topologies import Graph, load

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Run = Callable[[], Any]
"""It can be pickled, and gives a `Final`, a `Trace` or a `History`."""

TABLE = "Table I"

_TITLES = {
    "paper": "Example 1 (6 nodes)",
    "karate": "The karate club (34 nodes)",
    "random:50:0.5": "Random graph G(50, 0.5)",
    "scalefree:50:2": "Scale-free graph (50 nodes)",
}
_PORTRAYED = {"random-graph": "random:50:0.5", "scale-free": "scalefree:50:2"}
_RACED = ("paper", "karate")
_SURFERS = ("split", "walk", "paper", "paper, known N")
_FORGETTING = (None, 0.8, 1.0)

# Links point both towards and away from node 1, so that paths merge as well as branch.
_TREE = "1>2 3>1 4>3 5>3 2>6 7>2 2>8 9>7 10>7 8>11 8>12 13>8 11>14 11>15 12>16"


@dataclass(frozen=True)
class Budget:
    """Algorithm 2 needs hundreds of N² visits, so on all but Example 1 it is cut short."""

    visits: Mapping[str, int]
    """For Algorithm 2, by graph."""
    farm_ticks: int


BUDGET = Budget(
    {"paper": 60_000, "karate": 100_000, "random:50:0.5": 25_000, "scalefree:50:2": 100_000},
    farm_ticks=50,
)


def runs(budget: Budget, web: Graph | None = None) -> dict[str, Run]:
    """Independent runs by name. The long ones come first, to share the cores evenly."""
    graphs = {source: load(source) for source in _TITLES}
    planned: dict[str, Run] = {}
    if web is not None:
        planned["web"] = partial(final, web, measures="pagerank", dangling="backlinks")
    for source, graph in graphs.items():
        surfer = partial(trace, graph, pagerank="paper", visits=budget.visits[source])
        planned[f"{source} by paper"] = surfer
        if source in _RACED:
            planned[f"{source} by paper, known N"] = partial(surfer, known_size=True)
    for source in _RACED:
        for method in ("walk", "split"):
            planned[f"{source} by {method}"] = partial(trace, graphs[source], pagerank=method)
    start = budget.farm_ticks * 3 // 5
    farm = Farm(both_ways(graphs["karate"]), "16", budget.farm_ticks, range(start, start + 2))
    for forget in _FORGETTING:
        planned[_farm_name(forget)] = partial(history, farm, forget)
    for source in _PORTRAYED.values():
        planned[source] = partial(final, graphs[source], scale="sum")
    planned["tree"] = partial(
        final, _tree(), measures="betweenness", betweenness="tree", scale="sum"
    )
    planned[TABLE] = partial(final, graphs["paper"], scale="sum")
    return planned


def figures(data: Mapping[str, Any]) -> Iterator[tuple[str, "Figure"]]:
    """Each figure with the stem of its file, given what the `runs` returned."""
    for stem, source in _PORTRAYED.items():
        yield (
            stem,
            node_figures.centralities(_TITLES[source], data[source], data[f"{source} by paper"]),
        )
    sized = ("paper", *_PORTRAYED.values())
    yield "network-size", curves.network_size({_TITLES[s]: data[f"{s} by paper"] for s in sized})
    yield "tree", node_figures.tree_betweenness(data["tree"])
    races = {
        _TITLES[source]: {surfer: data[f"{source} by {surfer}"] for surfer in _SURFERS}
        for source in _RACED
    }
    yield "convergence", curves.convergence(races)
    yield "link-farm", curves.link_farm([data[_farm_name(forget)] for forget in _FORGETTING])
    if "web" in data:
        yield "web", node_figures.crawl(data["web"])


def _farm_name(forget: float | None) -> str:
    return "link farm" if forget is None else f"link farm, forget {forget:g}"


def _tree() -> Graph:
    arcs = [(tail, head) for tail, head in (arc.split(">") for arc in _TREE.split())]
    return Graph.from_pairs(arcs, directed=True, nodes=map(str, range(1, len(arcs) + 2)))
