"""The checker's part for `--sample`: which peers are targets, and the estimates that they yield."""

import hashlib
import math
from typing import Any

from peers.lab.settings import Settings
from peers.lab.verdict.checks.reference import Problem


def targets_of(problem: Problem) -> set[str]:
    """The nodes with the lowest sample hashes in each component, or all if there is no sample."""
    names, settings = problem.graph.nodes, problem.settings
    if settings.sample is None:
        return set(names)
    order = {
        name: (hashlib.blake2b(b"%d %d" % (settings.seed, id), digest_size=4).digest(), id)
        for name, id in zip(names, problem.ids or range(len(names)), strict=True)
    }
    return {
        name
        for component in problem.components
        for name in sorted(component, key=order.__getitem__)[: max(2, settings.sample)]
    }


def estimates(
    network: Any, components: list[set[str]], targets: set[str], settings: Settings
) -> dict[str, dict[str, float]]:
    """On the standard scale."""
    import networkx as nx

    directed, others = network.is_directed(), len(network) - 1
    # Searches start at the targets, so they run against the direction of the peers' own.
    facing = network.reverse() if directed and settings.direction == "out" else network
    distances: dict[str, list[int]] = {name: [] for name in network}
    for target in sorted(targets):
        for name, distance in nx.single_source_shortest_path_length(facing, target).items():
            if distance:
                distances[name].append(distance)
    through = nx.betweenness_centrality_subset(facing, sorted(targets), set(network))
    pairs = max(1, others * (others - 1) / (1 if directed else 2))
    columns: dict[str, dict[str, float]] = {"closeness": {}, "harmonic": {}, "betweenness": {}}
    for component in components:
        most = len(component) / len(component & targets) if directed else math.inf
        for name in sorted(component):
            found = distances[name]
            weight = min(most, (len(component) - 1) / len(found)) if found else 0.0
            closeness = len(found) ** 2 / sum(found) / others if found else 0.0
            columns["closeness"][name] = weight * closeness
            columns["harmonic"][name] = weight * math.fsum(1 / each for each in found)
            columns["betweenness"][name] = weight * through[name] / pairs
    return columns
