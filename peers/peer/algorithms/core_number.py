"""The core number, ignoring direction.

A peer publishes an estimate k and a layer, and peers are ordered by (k, layer). A peer keeps its
state while two things hold:

- At least k neighbours have an estimate of k or more. If that is so everywhere, the peers with k
  or more form a subgraph of least degree k, so no estimate is too high.
- At most k neighbours are as late in the order as itself. If that is so everywhere, the order takes
  the graph apart without ever removing a peer of more than k links, so no estimate is too low.

Estimates that start from the degree only fall, and come to rest. After a link is added, a group of
peers may have to rise together, and they would raise their layers past each other for ever. So a
peer that has risen too often starts a new epoch, in which all start from their degrees again.
"""

from peers.peer.core.interface import Algorithm, Neighbourhood, News, Value
from protocol.messages import Shell

_SLOT = (Shell.kind, 0)
_RISES_PER_EPOCH = 4


class CoreNumber(Algorithm):
    messages = (Shell,)

    def __init__(self, peer: Neighbourhood) -> None:
        super().__init__(peer)
        self._own = Shell(0, 0, 0)
        self._started = False
        self._rises = 0
        self._linked: set[int] = set()  # `neighbours` also has channels that are no links.

    def values(self) -> dict[str, Value]:
        return {"core": self._own.core}

    def step(self, news: News, now: float) -> None:
        peer = self.peer
        if news.links:
            self._linked = {*peer.out_neighbours, *peer.in_neighbours}
        elif _SLOT not in news.slots:
            return
        shells = [shell for sender, shell in peer.heard(Shell).items() if sender in self._linked]
        epoch = max((shell.epoch for shell in shells), default=0)
        if epoch > self._own.epoch or not self._started:
            self._start(epoch)
        order = [(shell.core, shell.layer) for shell in shells if shell.epoch == self._own.epoch]
        if len(order) == len(self._linked):
            self._follow(sorted(order, reverse=True))
        peer.publish(self._own)

    def _start(self, epoch: int) -> None:
        self._own, self._rises, self._started = Shell(epoch, len(self._linked), 0), 0, True

    def _follow(self, order: list[tuple[int, int]]) -> None:
        """Make both conditions hold, given the neighbours' places in the order, latest first."""
        own = self._own
        core = sum(theirs > place for place, (theirs, _) in enumerate(order))  # their h-index
        # All but the first `core` neighbours must come before this peer.
        layer = order[core][1] + 1 if core < len(order) and order[core][0] == core else 0
        if core == own.core and layer <= own.layer:
            return
        self._rises += core >= own.core
        if self._rises > _RISES_PER_EPOCH:
            self._start(own.epoch + 1)
        else:
            self._own = Shell(own.epoch, core, layer)
