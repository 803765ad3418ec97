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
    """Each link's weight, averaged over the ticks so far."""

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
    """The pairs of peers that can talk, when they are more than the graph's links.

    Under `--forget` a former link stays open while it has weight, and under `--omega` every two
    peers have a channel. A peer is given by its position in the visible graph.
    """

    pairs: list[tuple[int, int]]
    # Each is (from, to, weight). It is None if the weights follow from the graph itself.
    weights: list[tuple[int, int, float]] | None
