"""The persistent graph as the world sees it: which former links must stay open, and their weights.

The peers work out their own weights. These serve the network and the checker.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from peers.algorithms.pagerank.column import Column, PageRankOptions
from peers.core.peer import Directions, split_links


class PersistentGraph:
    def __init__(self, options: PageRankOptions) -> None:
        self.ticks = 0
        self._columns: defaultdict[int, Column] = defaultdict(partial(Column, options))

    def weight(self, a: int, b: int) -> float:
        return self._columns[a].weights.get(b, 0.0)

    def tick(self, alive: Mapping[int, Mapping[int, Directions]]) -> None:
        self.ticks += 1
        for id, links in alive.items():
            self._columns[id].tick(*split_links(links))

    def forget(self, id: int) -> None:
        """A peer has lost its state."""
        self._columns.pop(id, None)


@dataclass(frozen=True)
class Channels:
    """What PageRank runs on when that is more than the graph. Peers are positions in the graph."""

    pairs: list[tuple[int, int]]
    weights: list[tuple[int, int, float]] | None  # from, to, W; None if they are the graph's
