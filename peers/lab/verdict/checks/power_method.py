"""PageRank by the power method, on the whole graph at once."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from peers.lab.settings import Settings
from peers.lab.world.persistent import Channels
from topologies import Graph


def power_method(
    graph: Graph,
    settings: Settings,
    channels: Channels | None = None,
    strengths: Sequence[float] | None = None,
) -> list[float]:
    """PageRank as `networkx.pagerank` defines it, which cannot be used because it needs SciPy.

    It is all zeros if the graph has none of the nodes of `--teleport`.
    """
    count = len(graph.nodes)
    restart = np.ones(count)
    if settings.teleport:
        given = dict(settings.teleport)
        restart = np.array([given.get(name, 0.0) for name in graph.nodes]) / max(given.values())
    if not (total := restart.sum()):
        return [0.0] * count
    if channels is not None and channels.weights is not None:
        table = np.array(channels.weights).reshape(-1, 3)
        (sources, targets), weights = table[:, :2].astype(np.intp).T, table[:, 2]
    else:
        arcs, pulls = _arcs(graph, strengths, settings.dangling == "backlinks")
        sources, targets = arcs.T
        weights = pulls / np.bincount(sources, pulls)[sources]
    rank = restart / total
    # Each round shrinks the error, which starts below 2, by the damping.
    rounds = math.log(settings.tol * 1e-4) / math.log(max(settings.damping, 0.1))
    for _ in range(math.ceil(rounds)):
        followed = settings.damping * np.bincount(targets, weights * rank[sources], count)
        rank = followed + (1 - followed.sum()) * restart / total
    return [float(value) for value in rank]


def _arcs(
    graph: Graph, strengths: Sequence[float] | None, backlinks: bool
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The arcs that a surfer can take, and the strength of each."""
    arcs = np.array(graph.links, np.intp).reshape(-1, 2)
    pulls = np.ones(len(arcs)) if strengths is None else np.array(strengths, np.float64)
    arcs, pulls = arcs[pulls > 0], pulls[pulls > 0]
    reversible = np.full(len(arcs), not graph.directed)
    if graph.directed and backlinks:
        dangling = np.bincount(arcs[:, 0], minlength=len(graph.nodes)) == 0
        reversible = dangling[arcs[:, 1]]
    return np.concatenate([arcs, arcs[reversible, ::-1]]), np.append(pulls, pulls[reversible])
