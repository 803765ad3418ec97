"""The betweenness of links, from the rows that the betweenness of nodes already needs.

The peer's q[t][k] is what each of its shortest paths of t hops to k carries, counting the paths
that start further upstream. A source's level t − 1 says how many of those paths go over the link
with that source. The link's betweenness is the sum of their products.
"""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from peers.peer.algorithms.paths.betweenness import Betweenness
from peers.peer.core.interface import Algorithm, News
from protocol.rows import VALUE

_MOST_CARRIED = 2.0**64


class LinkBetweenness(Algorithm):
    """Computes the betweenness of the links with the sources of a peer's levels."""

    def __init__(self, betweenness: Betweenness, *, at_both_ends: bool) -> None:
        """Unless `at_both_ends`, an undirected link is left to its end with the lower id."""
        super().__init__(betweenness.peer)
        self._betweenness = betweenness
        self._all_sources = at_both_ends or self.peer.directed
        self._others: list[int] = []  # the far ends of the links that this peer computes
        self._parts: dict[int, dict[int, float]] = {}  # by level, and then by far end
        self._stale: set[int] = set()

    def step(self, news: News, now: float) -> None:
        betweenness, stale = self._betweenness, self._stale
        levels = betweenness.levels
        if news.links:
            self._others = [j for j in levels.sources if self._all_sources or j > self.peer.id]
            self._parts.clear()
            stale.update(betweenness.rows)
        if not self._others:
            return
        stale |= betweenness.touched
        for key in news.changed(levels.kind):
            if isinstance(key, int):
                stale.add(key + 1)
        if stale and betweenness.complete:
            for t in stale:
                self._parts.pop(t, None)
                if t in betweenness.rows:
                    self._compute(t)
            stale.clear()

    def links(self) -> dict[tuple[int, int], float]:
        """Each link's betweenness, by the ids of its source and its target."""
        id, parts = self.peer.id, self._parts.values()
        inward = self.peer.directed and self._betweenness.levels.reverse
        return {
            (j, id) if inward else (id, j): math.fsum([part.get(j, 0.0) for part in parts])
            for j in self._others
        }

    def _compute(self, t: int) -> None:
        heard = self.peer.heard(self._betweenness.levels.kind, t - 1)
        rows = {j: heard[j] for j in self._others if j in heard and heard[j].values}
        if not rows:
            return
        counts = [row.values for row in rows.values()]
        with np.errstate(over="ignore"):  # False counts may be of any size.
            carried = self._betweenness.onward(t, rows) * np.frombuffer(b"".join(counts), VALUE)
        np.minimum(carried, _MOST_CARRIED, out=carried)
        starts = [0, *itertools.accumulate([len(each) // VALUE.itemsize for each in counts[:-1]])]
        self._parts[t] = dict(zip(rows, np.add.reduceat(carried, starts).tolist(), strict=True))


def link_values(algorithms: Iterable[Algorithm]) -> dict[tuple[int, int], float] | None:
    """What a peer has found for its links, or None if it does not compute link betweenness."""
    return next((each.links() for each in algorithms if isinstance(each, LinkBetweenness)), None)
