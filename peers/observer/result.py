"""A result: the peers' own values, scaled over the whole swarm."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from peers.observer.observer import Snapshot

_SUMMED = ("out_degree", "in_degree", "closeness", "harmonic", "betweenness")


@dataclass(frozen=True)
class Result:
    settled: bool
    columns: tuple[str, ...]
    nodes: dict[str, dict[str, Any]]
    stats: dict[str, Any]
    window: dict[str, float] | None = None
    """For a temporal file, the `index` of the window and its `start` in seconds."""

    @classmethod
    def of(cls, snapshot: Snapshot, columns: Sequence[str], scale: str) -> Self:
        peers = list(snapshot.values.values())
        table = {column: _scaled(column, peers, scale, snapshot.directed) for column in columns}
        nodes = {
            name: {column: table[column][row] for column in columns}
            for row, name in enumerate(snapshot.values)
        }
        return cls(snapshot.settled, tuple(columns), nodes, snapshot.stats)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`."""
        nodes = {
            row["node"]: {k: v for k, v in row.items() if k != "node"} for row in data["nodes"]
        }
        return cls(
            data["settled"],
            tuple(next(iter(nodes.values()), ())),
            nodes,
            data["stats"],
            data.get("window"),
        )

    def to_dict(self) -> dict[str, Any]:
        """The result as `--format json` prints it."""
        nodes = [{"node": name, **values} for name, values in self.nodes.items()]
        window = {} if self.window is None else {"window": self.window}
        return {"settled": self.settled, **window, "nodes": nodes, "stats": self.stats}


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
