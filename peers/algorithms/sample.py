"""Closeness and betweenness estimated from a sample of targets, in O(N·K) memory.

A peer is a target if a seeded hash of its id falls below K over its component's size, which the
census tells it. Only a target puts itself in its level 0, so only targets appear in any table.

A level in the middle can now be empty, so an empty level ends nothing. A table runs to twice the
census tree's height, which no distance in an undirected graph exceeds. On a digraph it runs on
for as long as a source has more to say, up to the component's size. These bounds also flush a
target that has become unreachable.
"""

import hashlib

from peers.algorithms.betweenness import Betweenness
from peers.algorithms.census import Census
from peers.algorithms.interface import Algorithm, News, Value
from peers.algorithms.levels import Levels
from protocol.rows import Level


def lot(seed: int, id: int) -> float:
    """From 0 to 1. The peers with the lowest are the targets."""
    return int.from_bytes(hashlib.blake2b(f"{seed} {id}".encode(), digest_size=6).digest()) / 2**48


class SampledLevels(Levels):
    def __init__(
        self, census: Census, sample: int, seed: int, *, reverse: bool, count_paths: bool
    ) -> None:
        super().__init__(census.peer, reverse=reverse, count_paths=count_paths)
        self.census = census
        self.sample = sample
        self._lot = lot(seed, self.peer.id)
        self._as_target, self._own = self._own, Level(b"", b"")
        self._bound = -1  # the last level of the table
        self._occupied: set[int] = set()  # on a digraph, the levels at which some source has nodes

    @property
    def is_target(self) -> bool:
        return self._own is self._as_target

    def step(self, news: News, now: float) -> None:
        if self.peer.directed:
            self._note_occupied(news)
        if (totals := self.census.totals) is not None:
            if (self._lot < self.sample / totals.size) != self.is_target:
                self._own = Level(b"", b"") if self.is_target else self._as_target
                self._stale.add(0)
            wanted = max(2 * totals.height, 1 + max(self._occupied, default=0))
            if (bound := min(wanted, totals.size - 1)) != self._bound:
                self._bound = bound
                self._stale.add(min(bound + 1, len(self.rows)))
        super().step(news, now)

    def _compute(self, t: int) -> Level | None:
        if self._bound < 0:  # the census is not in yet
            return None
        return super()._compute(t) if t <= self._bound else Level(b"", b"")

    def _ends(self, t: int, row: Level) -> bool:
        return t > self._bound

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
        # Undirected, the targets found stand for all the other peers. On a digraph some peers are
        # out of reach, so each target stands for as many as its chance suggests.
        weight = (size - 1) / found if found else 1.0
        if self.peer.directed:
            weight = min(weight, max(1.0, size / levels.sample))
        values: dict[str, Value] = {
            "target": levels.is_target,
            "reached": found * weight,
            "closeness": 1 / (distance * weight) if distance * weight else 0.0,
            "harmonic": harmonic * weight,
        }
        if self._betweenness is not None:
            values["betweenness"] = self._betweenness.total() * weight
        return values
