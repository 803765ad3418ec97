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

from peers.peer.algorithms.epochs import Epochs
from peers.peer.core.interface import Algorithm, Neighbourhood, News, Value
from protocol.messages import LAYERS, SHELL_EPOCHS, Shell

_SLOT = (Shell.kind, 0)
_RISES_PER_EPOCH = 4


class CoreNumber(Algorithm):
    messages = (Shell,)

    def __init__(self, peer: Neighbourhood) -> None:
        super().__init__(peer)
        self._own = Shell(0, 0, 0)
        self._started = False
        self._rises = 0
        self._epochs = Epochs(SHELL_EPOCHS)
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
        self._choose_epoch([shell.epoch for shell in shells])
        order = [(shell.core, shell.layer) for shell in shells if shell.epoch == self._own.epoch]
        if len(order) == len(self._linked) and self._own.epoch != self._epochs.reset:
            self._follow(sorted(order, reverse=True))
        peer.publish(self._own)

    def _choose_epoch(self, heard: list[int]) -> None:
        epochs, own = self._epochs, self._own.epoch
        if own >= epochs.high and epochs.reset in heard:
            self._start(own := epochs.reset)
        if own == epochs.reset:
            if any(map(epochs.is_high, heard)):
                return
            self._start(own := 0)
        latest = max([epoch for epoch in heard if epoch != epochs.reset], default=0)
        if latest > own and epochs.was_left(latest):
            self._start(epochs.instead_of(latest, int))
        elif latest > own or not self._started:
            self._start(latest)

    def _start(self, epoch: int) -> None:
        self._epochs.note_move(self._own.epoch, epoch)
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
        if self._rises > _RISES_PER_EPOCH or layer >= LAYERS:
            self._start(self._epochs.after(own.epoch, int))
        else:
            self._own = Shell(own.epoch, core, layer)
