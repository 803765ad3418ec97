"""Closeness and betweenness estimated from a sample of targets, in O(N·K) memory.

Each peer computes a seeded hash of its id, and the census finds the K lowest in its component.
Those peers are the targets. Only a target puts itself in its level 0, so only targets appear in
any table.

A level in the middle can now be empty, so an empty level does not end a table. A table ends when it
holds every target, or else at twice the census tree's height, which no distance in an undirected
graph exceeds. On a digraph it goes on while a source has targets at a higher level, up to the
component's size. These bounds also remove a target that has become unreachable.
"""

import hashlib

from peers.peer.algorithms.census import Census
from peers.peer.algorithms.paths.betweenness import Betweenness
from peers.peer.algorithms.paths.levels import Levels
from peers.peer.algorithms.paths.timetable import Timetable
from peers.peer.core.interface import Algorithm, News, Value
from protocol.rows import Level

_EMPTY = Level(b"", b"")


def sample_hash(seed: int, id: int) -> int:
    """A 64-bit hash whose low 32 bits are the id, so that no two peers have the same one."""
    drawn = hashlib.blake2b(f"{seed} {id}".encode(), digest_size=4).digest()
    return int.from_bytes(drawn) << 32 | id


class SampledLevels(Levels):
    """Levels that hold only the targets."""

    def __init__(
        self, census: Census, timetable: Timetable | None, *, reverse: bool, count_paths: bool
    ) -> None:
        super().__init__(census.peer, timetable, reverse=reverse, count_paths=count_paths)
        self.census = census
        self.targets = 0  # how many the component has; 0 until the census totals arrive
        self._as_target, self._own = self._own, _EMPTY
        self._bound = 0  # the last level that the table may have
        self._occupied: set[int] = set()  # on a digraph, the levels at which some source has nodes

    @property
    def is_target(self) -> bool:
        return self._own is self._as_target

    def step(self, news: News, now: float) -> None:
        census = self.census
        if self.peer.directed:
            self._note_occupied(news)
        if (totals := census.totals) is None:
            self._follow_links()
            return
        if (census.sample_hash <= totals.hashes) != self.is_target:
            self._own = _EMPTY if self.is_target else self._as_target
            self._stale.add(0)
        bound = min(max(2 * totals.height, 1 + max(self._occupied, default=0)), totals.size - 1)
        targets = min(census.sample, totals.size)
        if (bound, targets) != (self._bound, self.targets):
            self._bound, self.targets = bound, targets
            ends = (t for t in range(len(self.rows)) if self._ends(t, _EMPTY))
            self._stale.add(next(ends, len(self.rows)))
        super().step(news, now)

    def _compute(self, t: int) -> Level | None:
        return _EMPTY if self._ends(t, _EMPTY) else super()._compute(t)

    def _ends(self, t: int, row: Level) -> bool:
        return t > self._bound or sum(lower.size for lower in self.rows[:t]) >= self.targets

    def _note_occupied(self, news: News) -> None:
        for t in news.changed(Level):
            if isinstance(t, int):
                occupied = any(row.ids for row in self.peer.states(Level, t))
                (self._occupied.add if occupied else self._occupied.discard)(t)


class Estimates(Algorithm):
    """Scales sums over the targets up to the whole component, in place of the plain sums."""

    def __init__(self, levels: SampledLevels, betweenness: Betweenness | None) -> None:
        super().__init__(levels.peer)
        self._levels = levels
        self._betweenness = betweenness

    def values(self) -> dict[str, Value]:
        levels, size = self._levels, self._levels.census.size
        found, distance, harmonic = levels.sums()
        # In an undirected graph, the targets found represent all the other peers. On a digraph some
        # peers are out of reach, so a target's weight is at most the inverse of its chance of being
        # chosen.
        weight = (size - 1) / found if found else 1.0
        if self.peer.directed:
            weight = min(weight, size / max(1, levels.targets))
        values: dict[str, Value] = {
            "target": levels.is_target,
            "reached": found * weight,
            "closeness": 1 / (distance * weight) if distance * weight else 0.0,
            "harmonic": harmonic * weight,
        }
        if self._betweenness is not None:
            values["betweenness"] = self._betweenness.total() * weight
        return values
