"""The round in which each row of a table is repaired, so that it is sent once and not many times.

A change alters level 1 of the peers beside it, level 2 of their neighbours, and so on outwards. If
a peer computed all its stale levels at once, it would build the higher ones from rows that are
about to change. So level t waits for round `origin + t`, where `origin` is the round in which the
change seems to have happened. Peers agree on that without being told, since a changed level t
reaches them t rounds after it.

Dependencies then run back down. Row t waits for round `origin + 2H + 3 − t`, where the horizon H is
the depth of the deepest table. By then every level is final, and so is every row t + 1.
"""

import math

from peers.peer.core.interface import Algorithm, Neighbourhood, News
from peers.peer.core.pacing import Pacer
from protocol.rows import Horizon

_LEAST_HORIZON = 8  # Most graphs are no deeper, and their peers never speak of the horizon.
_MOST_BELIEVED = 128
_HORIZON_STEP = 4  # A small change of depth then seldom has to be spread.


class Timetable:
    """Says when a row is due. Until the table has first been complete, every row is due at once."""

    def __init__(self, pacer: Pacer) -> None:
        self.depth: int | None = None  # of the table, when it was last complete
        self.horizon = _LEAST_HORIZON
        self._pacer = pacer
        self._origin = -math.inf

    def level_due(self, t: int) -> bool:
        if self.depth is None:
            return True
        pacer = self._pacer
        if pacer.round > self._origin + t:  # This is a new change, or a row that came late.
            self._origin = pacer.earliest - t
        return pacer.reached(self._origin + t)

    def dependency_due(self, t: int) -> bool:
        return self._pacer.reached(self._origin + 2 * self.horizon + 3 - t)


class HorizonGossip(Algorithm):
    """Spreads the depth of the deepest table, rounded up, to every peer's timetable.

    A horizon carries its distance from the peer whose depth it is, and goes no further than that
    depth. So when that peer's table shrinks or the peer goes, its horizon dies out.
    """

    messages = (Horizon,)

    def __init__(self, peer: Neighbourhood, timetable: Timetable) -> None:
        super().__init__(peer)
        self._timetable = timetable
        self._depth: int | None = None  # the peer's own, as last taken into account

    def step(self, news: News, now: float) -> None:
        timetable = self._timetable
        if timetable.depth == self._depth and (Horizon.kind, 0) not in news.slots:
            return
        self._depth = timetable.depth
        own = math.ceil((self._depth or 0) / _HORIZON_STEP) * _HORIZON_STEP
        # A false horizon would hold each repair up for as many rounds, and be as slow to die.
        most = max(_MOST_BELIEVED, 4 * own)
        heard = [
            (h.depth, -h.hops - 1) for h in self.peer.states(Horizon) if h.hops < h.depth <= most
        ]
        depth, nearness = max([(own, 0), *heard])
        timetable.horizon = max(depth, _LEAST_HORIZON)
        if depth > _LEAST_HORIZON:
            self.peer.publish(Horizon(depth, -nearness))
        else:
            self.peer.withdraw(Horizon)
