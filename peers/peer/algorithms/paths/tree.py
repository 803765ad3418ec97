"""Betweenness on a forest, by the formula of the paper's Algorithm 1, corrected.

A neighbour's branch is the nodes of the peer's level t + 1 that came from that neighbour's level t,
the neighbour itself included. Every path through the peer comes in by one branch and goes out by
another, and is the only path between its ends, so B = Σ out-branch × in-branch over different
neighbours. No message is needed beyond the levels, both ways.
"""

from collections import Counter

from peers.peer.algorithms.paths.levels import Levels
from peers.peer.algorithms.paths.tables import common
from peers.peer.core.interface import Algorithm, Neighbourhood, News, Value


class TreeBetweenness(Algorithm):
    """Computes a peer's betweenness from the sizes of its branches."""

    def __init__(self, peer: Neighbourhood, onward: Levels, backward: Levels | None) -> None:
        """An undirected forest has the same branches both ways, and needs no `backward`."""
        super().__init__(peer)
        self._sides = [_Branches(levels) for levels in (onward, backward) if levels is not None]

    def step(self, news: News, now: float) -> None:
        for side in self._sides:
            side.update(news)

    def values(self) -> dict[str, Value]:
        onward, backward = self._sides[0].sizes(), self._sides[-1].sizes()
        turning_back = sum(size * backward[neighbour] for neighbour, size in onward.items())
        pairs = onward.total() * backward.total() - turning_back
        return {"betweenness": pairs / (1 if self.peer.directed else 2)}


class _Branches:
    """The size of each neighbour's branch in one direction, kept level by level."""

    def __init__(self, levels: Levels) -> None:
        self._levels = levels
        self._by_level: dict[int, dict[int, int]] = {}

    def update(self, news: News) -> None:
        levels = self._levels
        stale = levels.touched.union(range(len(levels.rows)) if news.links else ())
        stale.update(key + 1 for key in news.changed(levels.kind) if isinstance(key, int))
        for t in stale:
            self._by_level.pop(t, None)
            if 1 <= t < len(levels.rows):
                heard = levels.peer.heard(levels.kind, t - 1)
                self._by_level[t] = {
                    j: common(levels.rows[t], heard[j]) for j in levels.sources if j in heard
                }

    def sizes(self) -> Counter[int]:
        sizes: Counter[int] = Counter()
        for level in self._by_level.values():
            sizes.update(level)
        return sizes
