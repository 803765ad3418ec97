"""Two ways to reach PageRank in fewer sweeps, by moving z further than the peer's row asks.

Neither is sure to converge when peers act at arbitrary times, and plain steps are. So each has an
allowance of steps, after which it adds nothing. Only a change of links renews an allowance, and so
the swarm always comes to rest. The test for rest is the same with or without them.
"""

import math

from peers.peer.algorithms.pagerank.column import PageRankOptions
from peers.peer.core.interface import Neighbourhood, News, Side
from protocol.messages import MOST_CHANGE_NUMBER, Change

_OVERSHOOTS = 40
_WINDOWS = 20  # Momentum looks this many times in its allowance at whether it is doing harm.
_BRAKE = 0.7


class OverRelaxation:
    """Overshoots while the residual keeps its sign. It suits peers that step one after another."""

    def __init__(self, options: PageRankOptions, *, only_while_shrinking: bool = True) -> None:
        self._factor = 0.55 * options.damping**2
        self._only_while_shrinking = only_while_shrinking
        self._residual = 0.0  # at the last step
        self.renew()

    def renew(self) -> None:
        self._allowance = _OVERSHOOTS

    def extra(self, residual: float) -> float:
        last, self._residual = self._residual, residual
        if not self._allowance or residual * last <= 0:
            return 0.0
        if self._only_while_shrinking and abs(residual) >= abs(last):
            return 0.0
        self._allowance -= 1
        return self._factor * residual


class Momentum:
    """Polyak's heavy ball. It suits peers of an undirected graph that all step at once.

    The iteration matrix then has real eigenvalues within ±damping, for which this β is the best.
    Late and lost shares spoil that, so β is lowered whenever the residual is seen to grow.
    """

    def __init__(self, options: PageRankOptions) -> None:
        self._best = 2 / (1 + math.sqrt(1 - options.damping**2)) - 1
        # The error shrinks by √β in a sweep, so this is three times the steps that should do.
        self._steps = round(6 * math.log(options.slack) / math.log(max(self._best, 0.01)))
        self._window = max(2, self._steps // _WINDOWS)
        self.renew()

    def renew(self) -> None:
        self._taken, self._beta = 0, self._best
        self._peak, self._last_peak = 0.0, math.inf

    def extra(self, residual: float, last_move: float) -> float:
        if self._taken >= self._steps:
            return 0.0
        self._taken += 1
        if abs(residual) > self._peak:
            self._peak = abs(residual)
        if not self._taken % self._window:
            if self._peak > self._last_peak:
                self._beta *= _BRAKE
            self._last_peak, self._peak = self._peak, 0.0
        return self._beta * (residual + last_move)


class Changes:
    """Tells a peer that links have changed somewhere, so that it may renew its allowance.

    The peers beside a change raise a number, which travels only as far as the ranks move.
    """

    def __init__(self, peer: Neighbourhood) -> None:
        self._peer = peer
        self._number = -1  # The first step reports the peer's links, which is no change.
        self._announced = 0

    def happened(self, news: News, relinked: bool) -> bool:
        before = self._number
        if (Change.kind, 0) in news.slots:
            self._number = max([before, *(each.number for each in self._peer.states(Change))])
        self._number = min(self._number + relinked, MOST_CHANGE_NUMBER)
        return self._number > before

    def announce(self) -> None:
        """Call it before sending a share."""
        if self._number > self._announced:
            self._announced = self._number
            self._peer.publish(Change(self._number), 0, Side.OUT)
