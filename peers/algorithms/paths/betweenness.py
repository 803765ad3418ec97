"""Betweenness on any graph: Brandes' recurrence, run back down the levels.

For a node k in the peer's level t, reached by σ shortest paths,

    q[t][k] = 1/σ + Σ q_u[t + 1][k]   over the in-neighbours u.

σ times that sum is the part of all shortest paths to k that pass through the peer, and the peer's
betweenness adds it up over every k. Reversing every link changes nobody's betweenness, so this
works on reversed levels too.
"""

import math

import numpy as np

from peers.algorithms.paths.levels import Levels
from peers.algorithms.paths.tables import gather, sums_at
from peers.core.interface import Algorithm, Neighbourhood, News, Side, Value
from protocol.rows import VALUE, Dependency, Depth


class Betweenness(Algorithm):
    """Computes q from the highest level down, once the peer's levels are complete."""

    messages = (Dependency, Depth)

    def __init__(self, peer: Neighbourhood, levels: Levels) -> None:
        super().__init__(peer)
        self._levels = levels
        self._audience = Side.IN if levels.reverse else Side.OUT
        self._sources: tuple[int, ...] = ()
        self._parts: dict[int, float] = {}  # each level's part of the betweenness
        self._stale: set[int] = set()
        self._last: int | None = None  # the depth that we have published

    def step(self, news: News, now: float) -> None:
        peer, levels, stale = self.peer, self._levels, self._stale
        stale |= levels.touched
        if news.links:
            sources = peer.out_neighbours if levels.reverse else peer.in_neighbours
            if sources != self._sources:
                self._sources = sources
                stale.update(self._parts)
        for key in news.changed(Dependency):
            if isinstance(key, int):
                stale.add(key - 1)
        if not (stale and levels.complete):
            return
        last = len(levels.rows) - 1
        while last and not levels.rows[last].ids:  # only a sampled table has empty levels
            last -= 1
        if last != self._last:
            ends = sorted((last, self._last or 0))
            stale.update(range(ends[0] + 1, ends[1] + 1))
            self._last = last
            peer.publish(Depth(last), Dependency.kind, self._audience)
        timetable = levels.timetable
        while stale:
            t = max(stale)
            if not 1 <= t <= last:
                self._parts.pop(t, None)
                peer.withdraw(Dependency, t)
            elif (timetable and not timetable.dependency_due(t)) or not self._compute(t):
                return
            stale.remove(t)

    def values(self) -> dict[str, Value]:
        return {"betweenness": self.total()}

    def total(self) -> float:
        return math.fsum(self._parts.values()) / (1 if self.peer.directed else 2)

    def progress(self) -> float:
        return len(self._parts) / max(1, len(self._parts) + len(self._stale))

    def _compute(self, t: int) -> bool:
        rows = gather(self.peer, Dependency, t + 1, self._sources)
        if rows is None:
            return False
        level = self._levels.rows[t]
        if level.ids and not level.values:  # some neighbour does not count paths
            return False
        paths = np.frombuffer(level.values, VALUE)
        upstream = sums_at(rows, level.ids)
        self._parts[t] = float(paths.dot(upstream))
        # The q of level 1 is not sent. Only the nodes in that level would use it, and a node is not
        # between the ends of a path to itself.
        if t > 1:
            upstream += np.reciprocal(paths)
            q = upstream.astype(VALUE, copy=False).tobytes()
            self.peer.publish(Dependency(level.ids, q), t, self._audience)
        return True
