"""A peer's links as PageRank sees them: the present ones, or their average over time.

With teleport probability m = 1 − damping, z = N·PageRank solves

    z_i = m + (1 − m) · Σ W_ij · z_j,

which has no N in it. Dividing by Σz gives PageRank, and also returns the rank that leaks at
dangling nodes, spread evenly. If every row holds to a relative tol·m/2, then z is off by at most
tol/2 of its sum, and the division at most doubles that: tol in L1, for any N.

Personalised PageRank has m·p_i in place of m. Where no surfer arrives, z would then fall towards 0
for ever. So a peer with p = 0 takes a tiny `floor` off its row, and stops at 0, which it reaches
in a finite number of steps. Σz is at least m, so the floors of all the peers that there can be
come to a tenth of the error that the rows may have, and the test for rest keeps the other nine.
"""

import math
import operator

from peers.peer.algorithms.pagerank.column import (
    WIDEST_RATIO,
    Column,
    PageRankOptions,
    present_weights,
)
from peers.peer.core.interface import Neighbourhood, News, Side, Value
from protocol.base import MAX_ID
from protocol.messages import Share, Weight

TELEPORT_WEIGHT = "teleport_weight"
"""The name of p among a peer's values. Only personalised PageRank has it."""

_SHARES = (Share.kind, 0)
_OUT = Side.OUT  # To look up an enum's member is slow.
_WEIGHT = operator.attrgetter("weight")


class Hyperlinks:
    """A peer's row and column of W, where W_ij is 1/D_j on each link j → i that is up."""

    def __init__(self, peer: Neighbourhood, options: PageRankOptions) -> None:
        self.peer = peer
        self.options = options
        self.teleport = options.teleport  # m·p, below which z never lies
        self.slack = options.slack  # the relative residual at which the row counts as satisfied
        self.floor = 0.0
        # The z of a component add up to at most its size times the greatest weight. A false share
        # then takes only so many sweeps to fade, and cannot make ours too large for the wire.
        self.ceiling = 2.0 * MAX_ID * (1 if options.teleport_weight is None else WIDEST_RATIO)
        if options.teleport_weight is not None:
            self.teleport *= options.teleport_weight
            self.slack *= 0.9
            self.floor = 0.1 * options.slack * options.teleport / MAX_ID
        self._constant = self.teleport or -self.floor

    def values(self) -> dict[str, Value]:
        weight = self.options.teleport_weight
        return {} if weight is None else {TELEPORT_WEIGHT: weight}

    def update(self, news: News) -> bool:
        """Call it in every step. True if the peer's row or column may have changed."""
        return news.links

    def sources(self) -> tuple[int, ...]:
        """Every neighbour that may send rank here."""
        return self.peer.neighbours if self.options.backlinks else self.peer.in_neighbours

    def weight_to(self, neighbour: int) -> float:
        peer = self.peer
        targets = peer.out_neighbours or (peer.in_neighbours if self.options.backlinks else ())
        return 1 / len(targets) if neighbour in targets else 0.0

    def spread(self, rank: float) -> None:
        """Publish the peer's z along its links."""
        peer = self.peer
        if peer.out_neighbours:
            peer.publish(Share(rank / len(peer.out_neighbours)), 0, _OUT)
        elif self.options.backlinks and peer.in_neighbours:
            peer.publish(Share(rank / len(peer.in_neighbours)), 0, Side.IN)
        else:
            peer.withdraw(Share)

    def inflow_changed(self, news: News) -> bool:
        """Whether `solve` may have a new answer."""
        return _SHARES in news.slots

    def solve(self) -> float:
        """The z that the peer's row asks for, given what the neighbours have spread."""
        inflow = math.fsum(map(_WEIGHT, self.peer.states(Share)))
        rank = self._constant + self.options.damping * inflow
        return 0.0 if rank <= 0.0 else rank if rank < self.ceiling else self.ceiling


class WeightedHyperlinks(Hyperlinks):
    """Hyperlinks that a surfer takes in proportion to their strengths.

    The weights differ from link to link, so each is published as a `Weight` of its own. A `Share`
    then carries the whole of z, and the receiver multiplies the two. A receiver could use its own
    copy of the strength instead, but a stale share times a new strength can be any size, whereas
    a weight is never above 1.
    """

    def __init__(self, peer: Neighbourhood, options: PageRankOptions) -> None:
        super().__init__(peer, options)
        self._weights: dict[int, float] = {}
        self._published = self._weights  # the weights as last published
        self._audience: tuple[int, ...] = ()

    def update(self, news: News) -> bool:
        if news.links:
            peer = self.peer
            outgoing = {other: peer.strength_to(other) for other in peer.out_neighbours}
            incoming = {other: peer.strength_from(other) for other in peer.in_neighbours}
            self._weights = present_weights(outgoing, incoming, self.options)
        return news.links

    def weight_to(self, neighbour: int) -> float:
        return self._weights.get(neighbour, 0.0)

    def spread(self, rank: float) -> None:
        weights = self._weights
        if weights is not self._published:
            for neighbour in sorted(self._published.keys() - weights.keys()):
                self.peer.withdraw(Weight, neighbour)
            for neighbour, weight in weights.items():
                self.peer.publish(Weight(weight), neighbour, (neighbour,))
            self._published, self._audience = weights, tuple(sorted(weights))
        self.peer.publish(Share(rank), 0, self._audience)

    def inflow_changed(self, news: News) -> bool:
        return super().inflow_changed(news) or (Weight.kind, self.peer.id) in news.slots

    def solve(self) -> float:
        shares, weights = self.peer.heard(Share), self.peer.heard(Weight, self.peer.id)
        terms = [shares[j].weight * each.weight for j, each in weights.items() if j in shares]
        return min(max(0.0, self._constant + self.options.damping * math.fsum(terms)), self.ceiling)


class PersistentHyperlinks(WeightedHyperlinks):
    """Hyperlinks whose weights are averaged over the ticks of a persistent graph."""

    def __init__(self, peer: Neighbourhood, options: PageRankOptions) -> None:
        super().__init__(peer, options)
        self._column = Column(options)

    def update(self, news: News) -> bool:
        changed = news.links
        for ends, strengths in zip(news.ticks, news.tick_strengths, strict=True):
            outgoing, incoming = (dict(zip(ends[k], strengths[k], strict=True)) for k in (0, 1))
            changed |= self._column.tick(present_weights(outgoing, incoming, self.options))
        self._weights = self._column.weights
        return changed

    def sources(self) -> tuple[int, ...]:
        return self.peer.neighbours
