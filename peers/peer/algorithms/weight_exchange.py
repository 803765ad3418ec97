"""Each end of a link sets the weights of its own direction, and tells them to the other end."""

from dataclasses import replace

from peers.peer.core.inner_peer import InnerPeer
from peers.peer.core.interface import Algorithm, News
from peers.peer.core.weights import ArcWeights
from protocol.messages import Arc


class WeightExchange(Algorithm):
    """It steps first, so that the other algorithms see a neighbour's new weights as news of links.

    Until a neighbour has spoken, its direction is taken to be like ours.
    """

    messages = (Arc,)
    peer: InnerPeer

    def __init__(self, peer: InnerPeer) -> None:
        super().__init__(peer)
        self._told: set[int] = set()

    def step(self, news: News, now: float) -> None:
        peer = self.peer
        if news.links:
            self._tell_neighbours()
        elif (Arc.kind, peer.id) not in news.slots:
            return
        heard = peer.heard(Arc, peer.id).items()
        theirs = {other: ArcWeights(arc.cost, arc.strength) for other, arc in heard}
        if (incoming := {**peer.weights.outgoing, **theirs}) != peer.weights.incoming:
            peer.weights = replace(peer.weights, incoming=incoming)
            news.links = True

    def _tell_neighbours(self) -> None:
        outgoing = self.peer.weights.outgoing
        for other in sorted(self._told - outgoing.keys()):
            self.peer.withdraw(Arc, other)
        for other, weights in outgoing.items():
            self.peer.publish(Arc(*weights), other, (other,))
        self._told = set(outgoing)
