"""Neighbour-set gossip: who is at each distance, and by how many shortest paths.

Level 0 is the peer itself. Level t + 1 is its out-neighbours' levels t, with their path counts
summed, less the nodes of its own lower levels. This is the paper's Algorithm 1 with counts added.

A level is computed only when every source has sent the level that it needs, or has said that its
table is shorter. From a cold start each level is therefore computed and sent exactly once. After
a change, only the levels with a changed input are computed again.

The first empty level ends the table, and all above it are dropped. So no peer needs to know the
diameter. This also removes a node that has become unreachable, which neighbours would otherwise
pass back and forth at ever greater distances.
"""

import math
import operator
import struct
from dataclasses import replace
from typing import ClassVar

import numpy as np

from peers.peer.algorithms.paths.tables import gather, merge
from peers.peer.algorithms.paths.timetable import Timetable
from peers.peer.core.interface import Algorithm, Neighbourhood, News, Side, Value
from protocol.base import Message
from protocol.rows import ID, VALUE, BackLevel, Depth, Level

_ID_BYTES = ID.itemsize
_MOST_PATHS = 1e298  # 2**32 of these still add up to a finite float
UNCOUNTED = "uncounted_paths"
"""The event of a count that has reached that. A peer cannot tell whether it is true or false."""
TOO_MANY_PATHS = (
    f"two nodes are joined by more than {_MOST_PATHS:g} shortest paths, too many for betweenness "
    "to count; leave it out of --measures"
)
_FIRST_FULL_MERGE = 16


class Levels(Algorithm):
    """A peer's table of levels, from which it also computes its closeness.

    `rows[t]` is level t. The sources are the neighbours from whose levels it is computed.
    """

    messages: ClassVar[tuple[type[Message], ...]] = (Level, BackLevel, Depth)

    def __init__(
        self,
        peer: Neighbourhood,
        timetable: Timetable | None,
        *,
        reverse: bool,
        count_paths: bool,
        kind: type[Level] = Level,
    ) -> None:
        """With `reverse`, the levels hold who reaches the peer, not whom it reaches."""
        super().__init__(peer)
        self.timetable = timetable  # None if the swarm is not paced
        self.reverse = reverse
        self.kind = kind
        self.rows: list[Level] = []
        self.touched: set[int] = set()  # the levels that the latest step changed or dropped
        self._own = kind(struct.pack("<I", peer.id), struct.pack("<d", 1) if count_paths else b"")
        self._audience = Side.OUT if reverse else Side.IN
        self.sources: tuple[int, ...] = ()
        self._stale = {0}  # the levels to compute; none is beyond len(rows)
        self._uncounted: set[int] = set()  # the levels in which a count has been cut short
        # True while the graph is undirected and no level has had to be computed twice.
        self._undisturbed = not peer.directed

    @property
    def complete(self) -> bool:
        return not self._stale

    @property
    def gave_up(self) -> bool:  # type: ignore[override]
        return any(t < len(self.rows) for t in self._uncounted)

    def step(self, news: News, now: float) -> None:
        self.touched.clear()
        stale = self._stale
        if news.links:
            self._follow_links()
        for key in news.changed(self.kind):
            if isinstance(key, int) and 0 <= key < len(self.rows):
                stale.add(key + 1)
        if not stale:
            return
        timetable = self.timetable
        while stale:
            t = min(stale)
            if timetable is not None and not timetable.level_due(t):
                return
            row = self._compute(t)
            if row is None:
                return
            stale.remove(t)
            if self._ends(t, row):
                self._end_at(t)
            else:
                self._set(t, row)
        depth = len(self.rows) - 1
        self.peer.publish(Depth(depth), self.kind.kind, self._audience)
        if timetable is not None:
            timetable.depth = depth

    def values(self) -> dict[str, Value]:
        if self.kind is BackLevel:  # Closeness comes from the levels in the other direction.
            return {}
        reached, distance, harmonic = self.sums()
        closeness = 1 / distance if distance else 0.0
        return {"reached": reached, "closeness": closeness, "harmonic": harmonic}

    def sums(self) -> tuple[int, float, float]:
        """The nodes reached, the sum of their distances, and that of the reciprocals."""
        # An event log asks after every step, so this has to be quick on a long table.
        sizes = [len(row.ids) // _ID_BYTES for row in self.rows[1:]]
        hops = range(1, len(self.rows))
        harmonic = math.fsum(map(operator.truediv, sizes, hops))
        return sum(sizes), sum(map(operator.mul, sizes, hops)), harmonic

    def farthest(self) -> float:
        """The greatest distance to a node that is reached."""
        return max(0, len(self.rows) - 1)

    def progress(self) -> float:
        return 1.0 if self.complete else len(self.rows) / (len(self.rows) + 4)

    def _follow_links(self) -> None:
        sources = self.peer.in_neighbours if self.reverse else self.peer.out_neighbours
        if sources != self.sources:
            self.sources = sources
            self._stale.update(range(1, len(self.rows) + 1))

    def _compute(self, t: int) -> Level | None:
        if t == 0:
            return self._own
        row = self._merge(t)
        if row is not None and row.values:
            counts = np.frombuffer(row.values, VALUE)
            if counts[counts.argmax()] >= _MOST_PATHS:
                self._uncounted.add(t)
                self.peer.count(UNCOUNTED)
                return replace(row, values=np.minimum(counts, _MOST_PATHS).tobytes())
        if row is not None:
            self._uncounted.discard(t)
        return row

    def _merge(self, t: int) -> Level | None:
        rows = gather(self.peer, self.kind, t - 1, self.sources)
        if rows is None:
            return None
        # In an undirected graph, the nodes of a neighbour's level t - 1 are at least t - 2 from us,
        # so only our last two levels need to be left out. That does not hold while a change
        # spreads, and then every lower level must be left out.
        self._undisturbed &= t == len(self.rows)
        # A false row could send a node round a cycle for ever, so some levels check all below.
        quick = self._undisturbed and (t < _FIRST_FULL_MERGE or t & t - 1)
        lower = self.rows[-2:] if quick else self.rows[:t]
        return self.kind(*merge(rows, without=b"".join([each.ids for each in lower])))

    def _ends(self, t: int, row: Level) -> bool:
        return not row.ids

    def _set(self, t: int, row: Level) -> None:
        if t == len(self.rows):
            self.rows.append(row)
            self._stale.add(t + 1)
            self.peer.withdraw(Depth, self.kind.kind)
        elif row == self.rows[t]:
            return
        else:
            if not row.same_reach(self.rows[t]):  # They decide what every higher level leaves out.
                self._stale.update(range(t + 1, len(self.rows) + 1))
            self.rows[t] = row
        self.touched.add(t)
        self.peer.publish(row, t, self._audience)

    def _end_at(self, t: int) -> None:
        for dropped in range(t, len(self.rows)):
            self.peer.withdraw(self.kind, dropped)
            self.touched.add(dropped)
        del self.rows[t:]
        self._stale.clear()
