"""Betweenness on any graph: Brandes' recurrence, run back down the levels.

For a node k in the peer's level t, reached by σ shortest paths,

    q[t][k] = 1/σ + Σ q_u[t + 1][k]   over the in-neighbours u.

σ times that sum is the part of all shortest paths to k that pass through the peer, and the peer's
betweenness adds it up over every k. Reversing every link changes nobody's betweenness, so this
works on reversed levels too.
"""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from peers.peer.algorithms.paths.levels import Levels
from peers.peer.algorithms.paths.tables import gather, look_up, sums_at
from peers.peer.core.interface import Algorithm, Neighbourhood, News, Side, Value
from protocol.base import MAX_ID, Message
from protocol.rows import VALUE, Dependency, Depth, Level

_MOST_PAIRS = 2.0**64


class Betweenness(Algorithm):
    """Computes q from the highest level down, once the peer's levels are complete."""

    messages: ClassVar[tuple[type[Message], ...]] = (Dependency, Depth)
    kind: ClassVar[type[Dependency]] = Dependency

    def __init__(self, peer: Neighbourhood, levels: Levels) -> None:
        super().__init__(peer)
        self.levels = levels
        self.rows: dict[int, Dependency] = {}  # q, by level
        self.touched: set[int] = set()  # the rows that the latest step computed or dropped
        self._audience = Side.IN if levels.reverse else Side.OUT
        self._sources: tuple[int, ...] = ()
        self._parts: dict[int, float] = {}  # each level's part of the betweenness
        self._stale: set[int] = set()
        self._levels_changed = False  # since `_follow_levels` last succeeded
        self._last: int | None = None  # the depth that we have published

    @property
    def complete(self) -> bool:
        return self.levels.complete and not self._stale

    def step(self, news: News, now: float) -> None:
        peer, levels, stale, kind = self.peer, self.levels, self._stale, self.kind
        self.touched.clear()
        if levels.touched:
            stale |= levels.touched
            self._levels_changed = True
        if news.links:
            self._follow_links()
        for key in news.changed(kind):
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
            peer.publish(Depth(last), kind.kind, self._audience)
        if self._levels_changed and not self._follow_levels(last):
            return
        self._levels_changed = False
        timetable = levels.timetable
        while stale:
            t = max(stale)
            if not 1 <= t <= last:
                self._parts.pop(t, None)
                self.rows.pop(t, None)
                peer.withdraw(kind, t)
            elif (timetable and not timetable.dependency_due(t)) or not self._compute(t):
                return
            stale.remove(t)
            self.touched.add(t)

    def values(self) -> dict[str, Value]:
        return {"betweenness": self.total()}

    def total(self) -> float:
        return math.fsum(self._parts.values()) / (1 if self.peer.directed else 2)

    def progress(self) -> float:
        return len(self._parts) / max(1, len(self._parts) + len(self._stale))

    def onward(self, t: int, rows: Mapping[int, Level]) -> NDArray[np.float64]:
        """For each entry of the sources' levels t − 1: q, or 0 if it is on no shortest path."""
        own, wanted = self.rows[t], b"".join([row.ids for row in rows.values()])
        return look_up(own.ids, np.frombuffer(own.values, VALUE), wanted, 0)

    def _follow_links(self) -> None:
        sources = self.peer.out_neighbours if self.levels.reverse else self.peer.in_neighbours
        if sources != self._sources:
            self._sources = sources
            self._stale.update(self._parts)

    def _follow_levels(self, last: int) -> bool:
        """Prepare for levels that have changed, and return whether the rows can be computed now."""
        return True

    def _compute(self, t: int) -> bool:
        rows = gather(self.peer, Dependency, t + 1, self._sources)
        if rows is None:
            return False
        level = self.levels.rows[t]
        if level.ids and not level.values:  # some neighbour does not count paths
            return False
        paths = np.frombuffer(level.values, VALUE)
        self._set(t, Dependency(level.ids, self._add_up(t, sums_at(rows, level.ids), paths, paths)))
        return True

    def _add_up(
        self,
        t: int,
        upstream: NDArray[np.float64],
        paths: NDArray[np.float64],
        all_paths: NDArray[np.float64],
    ) -> bytes:
        """Note the level's part of the betweenness, and return its q."""
        part = float(np.vdot(paths, upstream))  # Unlike `dot`, it does not warn of overflow.
        if not part <= _MOST_PAIRS:  # Only false rows give this, and ours must stay valid.
            part, upstream = _MOST_PAIRS, np.fmin(upstream, MAX_ID)
        self._parts[t] = part
        upstream += np.reciprocal(all_paths)
        return upstream.astype(VALUE, copy=False).tobytes()

    def _set(self, t: int, row: Dependency) -> None:
        # The q of level 1 is not sent. Only the nodes in that level would use it, and a node is not
        # between the ends of a path to itself.
        if row != self.rows.get(t):
            self.rows[t] = row
            if t > 1:
                self.peer.publish(row, t, self._audience)
