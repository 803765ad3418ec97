"""From a snapshot to a result: the peers' own values, scaled over the whole swarm."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from peers.base.result import Result
from peers.observer.observer import Snapshot

_SAMPLED = ("closeness", "harmonic", "betweenness")
_SUMMED = ("out_degree", "in_degree", *_SAMPLED)


def tabulate(snapshot: Snapshot, columns: Sequence[str], scale: str) -> Result:
    peers = list(snapshot.values.values())
    table = {
        column: [peer[column] for peer in peers]
        if column in snapshot.custom
        else _scaled(column, peers, scale, snapshot.directed)
        for column in columns
    }
    nodes = {
        name: {column: table[column][row] for column in columns}
        for row, name in enumerate(snapshot.values)
    }
    built_in = [column for column in columns if column not in snapshot.custom]
    sampled = not all(peer.get("target", True) for peer in peers)
    estimated = tuple(column for column in built_in if sampled and column in _SAMPLED)
    return Result(snapshot.settled, tuple(columns), nodes, snapshot.stats, None, estimated)


def _scaled(
    column: str, peers: Sequence[Mapping[str, Any]], scale: str, directed: bool
) -> list[Any]:
    if column == "pagerank":  # a peer's own PageRank only sums to 1 over its component
        return _shares([peer["rank"] for peer in peers])
    raw = [peer.get(column) for peer in peers]
    others = len(peers) - 1
    if scale == "sum" and column in _SUMMED:
        return _shares(raw)
    if scale == "standard" and column == "closeness" and others:
        return [peer["closeness"] * peer["reached"] ** 2 / others for peer in peers]
    if scale == "standard" and column == "betweenness" and others > 1:
        pairs = others * (others - 1) / (1 if directed else 2)
        return [peer["betweenness"] / pairs for peer in peers]
    return raw


def _shares(values: Sequence[Any]) -> list[float]:
    total = math.fsum(values)
    return [value / total if total else 0.0 for value in values]
