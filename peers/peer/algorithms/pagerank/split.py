"""PageRank by splitting surfer tokens. `hyperlinks` gives the equation.

Every peer starts a surfer, and a surfer splits over the out-links instead of choosing one at
random. The token on a link carries all the weight ever sent down it, so a later token replaces an
earlier one. This is asynchronous Gauss-Seidel iteration. A peer sends nothing while its row of the
equation is satisfied to within `Hyperlinks.slack`.

`acceleration` has the two ways in which a peer moves further than its row asks, to save sweeps.
"""

import math

from peers.peer.algorithms.census import CHANGING, Census, steady_rank
from peers.peer.algorithms.pagerank.acceleration import Changes, Momentum, OverRelaxation
from peers.peer.algorithms.pagerank.hyperlinks import Hyperlinks
from peers.peer.core.debounce import Debouncer
from peers.peer.core.interface import Algorithm, News, Value
from peers.peer.core.pacing import Pacer
from protocol.messages import Change, Share, Weight


class _Splitting(Algorithm):
    """Solves the peer's row, and sends its share if that has moved."""

    messages = (Share, Weight, Change)

    def __init__(self, links: Hyperlinks, census: Census, changes: Changes | None) -> None:
        super().__init__(links.peer)
        self._links = links
        self._census = census
        self._changes = changes
        self._slack = links.slack
        self._teleport = links.teleport
        self._rank = self._teleport  # z, as last sent
        self._residual = 0.0  # of the peer's row, when it was last solved

    def values(self) -> dict[str, Value]:
        census = self._census
        return {**census.normalise(self._rank), "size": census.size, **self._links.values()}

    def progress(self) -> float:
        change = min(1.0, max(abs(self._residual) / (self._rank or 1.0), self._slack))
        return math.log(change) / math.log(self._slack)

    def _solve(self, relinked: bool) -> bool:
        """True if the row was far enough from being satisfied to send a new share."""
        rank = self._links.solve()
        residual = self._residual = rank - self._rank
        if abs(residual) <= self._rank * self._slack and not relinked:
            return False
        rank += self._extra(residual, relinked)
        self._rank = rank if rank > self._teleport else self._teleport
        if self._changes is not None:
            self._changes.announce()
        self._links.spread(self._rank)
        self.peer.count("visits")
        return True

    def _extra(self, residual: float, relinked: bool) -> float:
        """How much further to move than the row asks."""
        raise NotImplementedError


class SplitSurfer(_Splitting):
    """For any graph and any timing. It tells the census its z once that has been steady a while."""

    def __init__(self, links: Hyperlinks, census: Census, changes: Changes | None = None) -> None:
        """Without `changes`, only a change of the peer's own links renews its allowance."""
        super().__init__(links, census, changes)
        self._relaxation = OverRelaxation(links.options)
        self._debouncer = Debouncer()

    def step(self, news: News, now: float) -> float | None:
        debouncer, changes = self._debouncer, self._changes
        steady = debouncer.over(now)
        relinked = self._links.update(news)
        if relinked if changes is None else changes.happened(news, relinked):
            self._relaxation.renew()
        if (self._links.inflow_changed(news) or steady or relinked) and self._solve(relinked):
            if debouncer.deadline is None:
                self._census.contribute(CHANGING)
            debouncer.note_change(now, self.peer.delay_s)
        elif steady:
            self._census.contribute(steady_rank(self._rank))
        return debouncer.deadline

    def _extra(self, residual: float, relinked: bool) -> float:
        return self._relaxation.extra(residual)


class UndirectedSurfer(_Splitting):
    """A quicker one for a paced swarm on an undirected graph, in which every peer runs it.

    No rank is lost there, so the z of a component add up to its size. Each peer therefore tells
    the census 1 in place of its z, and nobody waits for the ranks to be summed. That does not
    hold for personalised PageRank.
    """

    _changes: Changes

    def __init__(self, links: Hyperlinks, census: Census, pacer: Pacer, in_turn: bool) -> None:
        """`in_turn` says that on ideal links each peer steps after its neighbours' last step."""
        super().__init__(links, census, Changes(links.peer))
        self._pacer = pacer
        self._relaxation = OverRelaxation(links.options, only_while_shrinking=not in_turn)
        self._momentum = Momentum(links.options)
        self._move = 0.0  # how far z moved in the last step
        self._solve_again_in: int | None = None  # a round
        self._started = False

    def step(self, news: News, now: float) -> None:
        links, pacer = self._links, self._pacer
        if relinked := links.update(news):
            self._census.contribute(1.0 if self.peer.neighbours else self._teleport)
        if self._changes.happened(news, relinked):
            self._relaxation.renew()
            self._momentum.renew()
        again = self._solve_again_in
        if relinked or links.inflow_changed(news) or (again is not None and pacer.round >= again):
            before = self._rank
            if not self._started and pacer.simultaneous:
                self._rank = before = 1.0
                links.spread(1.0)
                moved = True
            else:
                moved = self._solve(relinked)
            self._started = True
            self._move = self._rank - before
            # Having moved further than its row asks, a peer must look again even if nothing comes.
            again = self._solve_again_in = pacer.earliest + 1 if moved else None
        if again is not None:
            pacer.reached(again)

    def _extra(self, residual: float, relinked: bool) -> float:
        if relinked:
            return 0.0
        if self._pacer.simultaneous:
            return self._momentum.extra(residual, self._move)
        return self._relaxation.extra(residual)
