"""PageRank by splitting surfer tokens. `hyperlinks` gives the equation.

Every peer starts a surfer, and a surfer splits over the out-links instead of choosing one at
random. The token on a link carries all the weight ever sent down it, so a later token replaces an
earlier one. This is asynchronous Gauss-Seidel iteration. A peer sends nothing while its row of the
equation is satisfied to within `PageRankOptions.slack`.

While its value moves in one direction in shrinking steps, a peer overshoots on purpose (successive
over-relaxation), which saves more than half of the messages.
"""

import math

from peers.algorithms.census import CHANGING, Census
from peers.algorithms.pagerank.hyperlinks import Hyperlinks
from peers.core.debounce import Debouncer
from peers.core.interface import Algorithm, News, Value
from protocol.messages import Share, Weight

# Over-relaxation is not sure to converge when peers act at random times, and plain steps are. So
# a peer may overshoot only so often, until its own links change.
_OVERSHOOTS = 40


class SplitSurfer(Algorithm):
    """Solves the peer's row whenever a share changes, and tells the census once its z is steady."""

    messages = (Share, Weight)

    def __init__(self, links: Hyperlinks, census: Census) -> None:
        super().__init__(links.peer)
        self._links = links
        self._census = census
        self._slack = links.options.slack
        self._rank = links.options.teleport  # z, as last sent
        self._residual = 0.0  # of the peer's row, when it last sent
        self._overshoots = _OVERSHOOTS
        self._debouncer = Debouncer()

    def step(self, news: News, now: float) -> float | None:
        debouncer = self._debouncer
        steady = debouncer.over(now)
        if relinked := self._links.update(news):
            self._overshoots = _OVERSHOOTS
        if (self._links.inflow_changed(news) or steady or relinked) and self._solve(relinked):
            if debouncer.deadline is None:
                self._census.contribute(CHANGING)
            debouncer.note_change(now, self.peer.delay_s)
        elif steady:
            self._census.contribute(self._rank)
        return debouncer.deadline

    def values(self) -> dict[str, Value]:
        return {**self._census.normalise(self._rank), "size": self._census.size}

    def progress(self) -> float:
        change = min(1.0, max(abs(self._residual) / self._rank, self._slack))
        return math.log(change) / math.log(self._slack) if self._debouncer.deadline else 1.0

    def _solve(self, relinked: bool) -> bool:
        """Solve the peer's row. True if that was worth sending."""
        rank = self._links.solve()
        residual = rank - self._rank
        if abs(residual) <= self._rank * self._slack and not relinked:
            return False
        if self._overshoots and 0 < residual * self._residual < self._residual**2:
            self._overshoots -= 1
            options = self._links.options
            rank = max(options.teleport, rank + 0.55 * options.damping**2 * residual)
        self._rank, self._residual = rank, residual
        self._links.spread(rank)
        self.peer.count("visits")
        return True
