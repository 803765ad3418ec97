"""PageRank by splitting surfer tokens.

With teleport probability m = 1 − damping, z = N·PageRank solves

    z_i = m + (1 − m) · Σ z_j / D_j   over the links j → i,

which has no N in it. Every peer starts a surfer, and a surfer splits over the out-links instead of
tossing a coin. The token on a link carries all the weight ever sent down it, so a later token
replaces an earlier one. This is asynchronous Gauss-Seidel iteration. Dividing by Σz gives
PageRank, and also returns the rank that leaks at dangling nodes, spread evenly.

While its value creeps one way in shrinking steps, a peer overshoots on purpose (successive
over-relaxation), which saves about two messages in three.

A peer stays quiet while its row is solved to a relative tol·m/2. When all are quiet, z is off by
at most tol/2 of its sum, and dividing by that sum at most doubles the error: tol in L1, for any N.
"""

import math
import operator
from dataclasses import dataclass

from peers.algorithms.census import CHANGING, Census
from peers.algorithms.interface import Algorithm, Neighbourhood, News, Side, Value
from peers.algorithms.lull import Lull
from protocol.messages import Share

# Over-relaxation is not sure to converge when peers act at random times, and plain steps are. So
# a peer may overshoot only so often, until its own links change.
_OVERSHOOTS = 40
_SHARES = (Share.kind, 0)
_WEIGHT = operator.attrgetter("weight")


@dataclass(frozen=True)
class Surfing:
    """What all peers are told about the PageRank that is wanted."""

    damping: float = 0.85
    tol: float = 1e-8
    backlinks: bool = False


class SplitSurfer(Algorithm):
    messages = (Share,)

    def __init__(self, peer: Neighbourhood, census: Census, surfing: Surfing) -> None:
        super().__init__(peer)
        self._census = census
        self._surfing = surfing
        self._teleport = 1 - surfing.damping
        self._slack = surfing.tol * self._teleport / 2
        self._rank = self._teleport  # z, as last sent
        self._residual = 0.0  # of the peer's row, when it last sent
        self._overshoots = _OVERSHOOTS
        self._lull = Lull()

    def step(self, news: News, now: float) -> float | None:
        calm = self._lull.over(now)
        if news.links:
            self._overshoots = _OVERSHOOTS
        if (calm or news.links or _SHARES in news.slots) and self._solve(news.links):
            self._lull.stir(now, self.peer.delay_s)
            self._census.contribute(CHANGING)
        elif calm:
            self._census.contribute(self._rank)
        return self._lull.deadline

    def values(self) -> dict[str, Value]:
        total = max(self._census.rank, self._rank)
        return {"rank": self._rank, "pagerank": self._rank / total}

    def progress(self) -> float:
        change = min(1.0, max(abs(self._residual) / self._rank, self._slack))
        return math.log(change) / math.log(self._slack) if self._lull.deadline else 1.0

    def _solve(self, relinked: bool) -> bool:
        """Solve the peer's row. True if that was worth sending."""
        damping = self._surfing.damping
        inflow = math.fsum(map(_WEIGHT, self.peer.states(Share)))
        rank = self._teleport + damping * inflow
        residual = rank - self._rank
        if abs(residual) <= self._rank * self._slack and not relinked:
            return False
        if self._overshoots and 0 < residual * self._residual < self._residual**2:
            self._overshoots -= 1
            rank = max(self._teleport, rank + 0.55 * damping**2 * residual)
        self._rank, self._residual = rank, residual
        self._split()
        return True

    def _split(self) -> None:
        peer = self.peer
        if peer.out_neighbours:
            peer.publish(Share(self._rank / len(peer.out_neighbours)), to=Side.OUT)
        elif self._surfing.backlinks and peer.in_neighbours:
            peer.publish(Share(self._rank / len(peer.in_neighbours)), to=Side.IN)
        else:
            peer.withdraw(Share)
