"""Shortest paths by the costs of links: levels and dependencies whose entries have a cost.

Levels still go by hops. Level t has the least cost of a path of t hops to each node, and the number
of such paths, unless a path of fewer hops is cheaper. So a node may be in several levels, and its
distance is the least of its costs. The entries that have that cost are final, and only they take
part in betweenness.
"""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from peers.peer.algorithms.paths import cost_tables
from peers.peer.algorithms.paths.betweenness import Betweenness
from peers.peer.algorithms.paths.levels import Levels
from peers.peer.algorithms.paths.tables import gather_by_source
from peers.peer.algorithms.paths.timetable import Timetable
from peers.peer.core.interface import Neighbourhood, News
from protocol.rows import COST, VALUE, CostDependency, CostLevel, Depth, Level


class CostedNeighbourhood(Neighbourhood, Protocol):
    """A peer that also gives the costs of its links as whole numbers."""

    @property
    def cost_scale(self) -> int: ...

    def whole_cost_to(self, neighbour: int) -> int: ...

    def whole_cost_from(self, neighbour: int) -> int: ...


class CostLevels(Levels):
    """A peer's levels with costs. `link_costs` has the cost of the link with each source."""

    messages = (CostLevel, Depth)
    peer: CostedNeighbourhood
    rows: list[CostLevel]  # type: ignore[assignment]

    def __init__(
        self,
        peer: CostedNeighbourhood,
        timetable: Timetable | None,
        *,
        reverse: bool,
        count_paths: bool,
    ) -> None:
        super().__init__(peer, timetable, reverse=reverse, count_paths=count_paths)
        self.kind = CostLevel
        self._own = CostLevel(self._own.ids, self._own.values, bytes(COST.itemsize))
        self.link_costs: dict[int, int] = {}
        self._summary: tuple[int, float, float, float] | None = None  # of the present rows

    def step(self, news: News, now: float) -> None:
        super().step(news, now)
        if self.touched or news.links:
            self._summary = None

    def sums(self) -> tuple[int, float, float]:
        return self._summarise()[:3]

    def farthest(self) -> float:
        return self._summarise()[3]

    def _summarise(self) -> tuple[int, float, float, float]:
        if self._summary is None:
            whole, scale = cost_tables.distances(self.rows[1:]), self.peer.cost_scale
            self._summary = (
                len(whole),
                float(whole.sum(dtype=float)) / scale,
                float((float(scale) / whole).sum()),
                int(whole.max(initial=0)) / scale,
            )
        return self._summary

    def _follow_links(self) -> None:
        super()._follow_links()
        cost = self.peer.whole_cost_from if self.reverse else self.peer.whole_cost_to
        if (costs := {source: cost(source) for source in self.sources}) != self.link_costs:
            self.link_costs = costs
            self._stale.update(range(1, len(self.rows) + 1))

    def _merge(self, t: int) -> Level | None:
        rows = gather_by_source(self.peer, CostLevel, t - 1, self.sources)
        if rows is None:
            return None
        return CostLevel(*cost_tables.extend(rows, self.link_costs, self.rows[:t]))


class CostBetweenness(Betweenness):
    """Brandes' recurrence on the final entries of levels with costs."""

    messages = (CostDependency, Depth)
    kind = CostDependency
    peer: CostedNeighbourhood
    levels: CostLevels

    def __init__(self, peer: CostedNeighbourhood, levels: CostLevels) -> None:
        super().__init__(peer, levels)
        self._link_costs: dict[int, int] = {}
        self._finals: list[cost_tables.Finals] = []

    def onward(self, t: int, rows: Mapping[int, Any]) -> NDArray[np.float64]:
        own = self.rows[t]
        assert isinstance(own, CostDependency)
        return cost_tables.values_over(rows, self.levels.link_costs, own)

    def _follow_links(self) -> None:
        super()._follow_links()
        cost = self.peer.whole_cost_to if self.levels.reverse else self.peer.whole_cost_from
        if (costs := {source: cost(source) for source in self._sources}) != self._link_costs:
            self._link_costs = costs
            self._stale.update(self._parts)

    def _follow_levels(self, last: int) -> bool:
        """A change in one level can decide which entries of any other are final."""
        timetable = self.levels.timetable
        if timetable and not timetable.dependency_due(last):
            return False
        if (finals := cost_tables.finals(self.levels.rows)) is None:
            return False
        for t, earlier in enumerate(self._finals[: len(finals)]):
            if finals[t] == earlier:
                finals[t] = earlier  # The published row shares its bytes.
            else:
                self._stale.add(t)
        self._finals = finals
        return True

    def _compute(self, t: int) -> bool:
        rows = gather_by_source(self.peer, CostDependency, t + 1, self._sources)
        if rows is None:
            return False
        own = self._finals[t]
        upstream = cost_tables.sums_through(rows, self._link_costs, own)
        paths, all_paths = np.frombuffer(own.paths, VALUE), np.frombuffer(own.all_paths, VALUE)
        q = self._add_up(t, upstream, paths, all_paths)
        self._set(t, CostDependency(own.ids, q, own.costs))
        return True
