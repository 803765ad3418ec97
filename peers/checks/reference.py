"""The checker: the only code that runs a centralised algorithm. No result comes from here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peers.checks.sampled_reference import estimates
from peers.config.plugin import algorithm_of, has_check, run_check
from peers.config.settings import Settings
from peers.observer.observer import Snapshot
from peers.observer.scaling import tabulate
from peers.world.persistent import Channels
from topologies import Graph

Columns = dict[str, dict[str, float]]

_RELATIVE_ERROR = 1e-9
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Comparison:
    errors: dict[str, float]
    """By column, on the standard scale: the largest error, or for PageRank the L1 error."""

    failure: str | None
    remarks: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return self.failure is None

    def __str__(self) -> str:
        errors = ", ".join(
            f"{column} {error:.2g}" + (" (L1)" if column == "pagerank" else "")
            for column, error in self.errors.items()
        )
        parts = [f"largest error against NetworkX: {errors}"] if errors else []
        return "; ".join([*parts, *self.remarks]) or "there is nothing to check"


def compare(
    snapshot: Snapshot,
    graph: Graph,
    settings: Settings,
    columns: Sequence[str],
    channels: Channels | None = None,
    *,
    rough: bool = False,
) -> Comparison:
    """With `rough`, PageRank was cut short on request: its error is given, and is no failure."""
    result = tabulate(snapshot, columns, "standard")
    found, exact = result.nodes, reference(graph, settings, channels)
    errors, failures, remarks = {}, [], []
    expected = exact
    if result.estimated:  # they must be exactly what their targets give
        targets = {name for name, values in snapshot.values.items() if values["target"]}
        expected = exact | estimates(to_networkx(graph), _parts(graph, channels), targets, settings)
        remarks.append(f"the estimates are those of their {len(targets):,} targets")
    for column, truth in exact.items():
        gaps = [abs(found[name][column] - value) for name, value in truth.items()]
        if column == "pagerank":
            errors[column] = math.fsum(gaps)
            if not (rough or errors[column] <= settings.tol):
                failures.append(f"pagerank is off by {errors[column]:.2g} in L1")
            continue
        errors[column] = max(gaps, default=0.0)
        failures += [
            f"{column} of {name!r} is {found[name][column]:.10g}, not {value:.10g}"
            for name, value in expected[column].items()
            if not abs(found[name][column] - value) <= _RELATIVE_ERROR * value + _ROUNDING
        ]
    if snapshot.settled and settings.pagerank != "split":
        for part in _parts(graph, channels):
            if (tokens := sum(bool(snapshot.values[name]["tokens"]) for name in part)) != 1:
                failures.append(f"the component of {min(part)!r} has {tokens} tokens")
    if settings.algorithm is not None:
        algorithm = algorithm_of(settings.algorithm)
        if has_check(algorithm):
            failures += filter(None, [run_check(algorithm, to_networkx(graph), found)])
        outcome = ".check passed" if has_check(algorithm) else " has no check of its own"
        remarks.append(algorithm.__name__ + outcome)
    more = f" (and {len(failures) - 1} more)" if len(failures) > 1 else ""
    return Comparison(errors, failures[0] + more if failures else None, tuple(remarks))


def to_networkx(graph: Graph) -> Any:
    import networkx as nx

    network = nx.DiGraph() if graph.directed else nx.Graph()
    network.add_nodes_from(graph.nodes)
    network.add_edges_from((graph.nodes[a], graph.nodes[b]) for a, b in graph.links)
    return network


def reference(graph: Graph, settings: Settings, channels: Channels | None = None) -> Columns:
    """The right values on the standard scale."""
    import networkx as nx

    # By number: NetworkX adds up in the order of sets, which for names differs between processes.
    network = nx.convert_node_labels_to_integers(to_networkx(graph))
    columns: dict[str, Any] = {}
    if "degree" in settings.measures:
        columns["out_degree"] = dict(network.out_degree if graph.directed else network.degree)
        columns["in_degree"] = dict(network.in_degree if graph.directed else network.degree)
    if "closeness" in settings.measures:
        # NetworkX measures the distances to a node.
        facing = network.reverse() if graph.directed and settings.direction == "out" else network
        columns["closeness"] = nx.closeness_centrality(facing)
        columns["harmonic"] = nx.harmonic_centrality(facing)
    if "betweenness" in settings.measures:
        columns["betweenness"] = nx.betweenness_centrality(network)
    for column, by_number in columns.items():
        columns[column] = {name: by_number[place] for place, name in enumerate(graph.nodes)}
    if "pagerank" in settings.measures:
        ranks = power_method(graph, settings, channels)
        columns["pagerank"] = dict(zip(graph.nodes, ranks, strict=True))
        if settings.pagerank == "split":  # the others only estimate it
            parts = _parts(graph, channels)
            columns["size"] = {name: len(part) for part in parts for name in part}
    return columns


def _parts(graph: Graph, channels: Channels | None) -> list[set[str]]:
    import networkx as nx

    network = nx.empty_graph(len(graph.nodes))
    network.add_edges_from(channels.pairs if channels else graph.links)
    return [{graph.nodes[place] for place in part} for part in nx.connected_components(network)]


def power_method(graph: Graph, settings: Settings, channels: Channels | None = None) -> list[float]:
    """PageRank as `networkx.pagerank` defines it, which itself cannot run without SciPy."""
    count = len(graph.nodes)
    if not count:
        return []
    if channels is not None and channels.weights is not None:
        table = np.array(channels.weights).reshape(-1, 3)
        (sources, targets), weights = table[:, :2].astype(np.intp).T, table[:, 2]
    else:
        sources, targets = _arcs(graph, settings.dangling == "backlinks").T
        weights = 1 / np.bincount(sources)[sources]
    rank = np.full(count, 1 / count)
    # Each round shrinks the error, which starts below 2, by the damping.
    rounds = math.log(settings.tol * 1e-4) / math.log(max(settings.damping, 0.1))
    for _ in range(math.ceil(rounds)):
        followed = settings.damping * np.bincount(targets, weights * rank[sources], count)
        rank = followed + (1 - followed.sum()) / count
    return [float(value) for value in rank]


def _arcs(graph: Graph, backlinks: bool) -> NDArray[np.intp]:
    arcs = np.array(graph.links, np.intp).reshape(-1, 2)
    if not graph.directed:
        return np.concatenate([arcs, arcs[:, ::-1]])
    if backlinks:
        dangling = np.bincount(arcs[:, 0], minlength=len(graph.nodes)) == 0
        return np.concatenate([arcs, arcs[dangling[arcs[:, 1]], ::-1]])
    return arcs
