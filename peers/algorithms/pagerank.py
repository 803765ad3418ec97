"""PageRank by splitting surfer tokens.

With teleport probability m = 1 − damping, z = N·PageRank solves

    z_i = m + (1 − m) · Σ z_j / D_j   over the links j → i,

which has no N in it. Every peer starts a surfer, and a surfer splits over the out-links instead of
tossing a coin. The token on a link carries all the weight ever sent down it, so a later token
replaces an earlier one. This is asynchronous Gauss-Seidel iteration. Dividing by Σz gives
PageRank, and also returns the rank that leaks at dangling nodes, spread evenly.

A peer stays quiet while its row is solved to a relative tol·m/2. When all are quiet, z is off by
at most tol/2 of its sum, and dividing by that sum at most doubles the error: tol in L1, for any N.
"""

import math
from dataclasses import dataclass

from peers.algorithms.census import Census
from peers.algorithms.interface import Algorithm, Neighbourhood, News, Side, Value
from protocol.messages import Share

_STEADY_S = 0.005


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
        self._change = 1.0  # relative to z, when it was last worked out
        self._steady_at: float | None = None

    def step(self, news: News, now: float) -> float | None:
        if news.links or (Share.kind, 0) in news.slots:
            inflow = math.fsum([share.weight for share in self.peer.heard(Share).values()])
            rank = self._teleport + self._surfing.damping * inflow
            self._change = abs(rank - self._rank) / self._rank
            if news.links or self._change > self._slack:
                self._rank = rank
                self._split()
                self._steady_at = now + _STEADY_S + 2 * self.peer.delay_s
        # Summing up every passing value would cost more messages than PageRank itself.
        if self._steady_at is not None and now >= self._steady_at:
            self._steady_at = None
            self._census.contribute(self._rank)
        return self._steady_at

    def values(self) -> dict[str, Value]:
        totals = self._census.totals
        total = max(totals.rank if totals else 0.0, self._rank)
        return {"rank": self._rank, "pagerank": self._rank / total}

    def progress(self) -> float:
        return math.log(min(1, max(self._change, self._slack))) / math.log(self._slack)

    def _split(self) -> None:
        peer = self.peer
        if peer.out_neighbours:
            peer.publish(Share(self._rank / len(peer.out_neighbours)), to=Side.OUT)
        elif self._surfing.backlinks and peer.in_neighbours:
            peer.publish(Share(self._rank / len(peer.in_neighbours)), to=Side.IN)
        else:
            peer.withdraw(Share)
