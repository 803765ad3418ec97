"""PageRank by one token that walks to a random neighbour. The visited peer solves its own row.

The walk visits a peer in proportion to its degree. So S, the token's sum of 1/degree over its
visits, times a peer's degree over that peer's own visits, tends to the component's size.
"""

from peers.algorithms.census import Census
from peers.algorithms.pagerank.hyperlinks import Hyperlinks
from peers.algorithms.pagerank.single_token import HeldToken, TokenSurfer
from protocol.messages import Share, Weight
from protocol.surfers import Taken, Token


class WalkSurfer(TokenSurfer):
    messages = (Share, Weight, Token, Taken)

    def __init__(self, links: Hyperlinks, census: Census) -> None:
        super().__init__(links, census)
        self._z = links.options.teleport
        self._slack = links.options.slack
        self._called = False  # for a visit that has not come yet

    def _rank(self) -> float:
        return self._z

    def _relink(self) -> None:
        self.links.spread(self._z)

    def _visit(self, held: HeldToken, now: float) -> None:
        wanted = self.links.solve()
        if updated := self._off(wanted):
            self._z = wanted
            self.links.spread(wanted)
        self._called = False
        self._count_visit(held, updated=updated)
        neighbours = self.peer.neighbours
        degree = len(neighbours) or 1
        held.spread += 1 / degree
        self.size = held.spread * degree / self.visits
        if neighbours:
            self._depart(held, neighbours[int(self.peer.rng.random() * degree)], now)

    def _resting(self) -> None:
        # A share that was lost or slow can arrive after the token found this row in order.
        if not self._called and self._off(self.links.solve()):
            self._called = True
            self.changes += 1

    def _off(self, wanted: float) -> bool:
        return abs(wanted - self._z) > self._z * self._slack
