"""PageRank by one token that walks to a random neighbour. The visited peer solves its own row.

The walk visits a peer in proportion to its degree. So S, the token's sum of 1/degree over its
visits, times a peer's degree over that peer's own visits, tends to the component's size.
"""

from peers.peer.algorithms.census import Census
from peers.peer.algorithms.pagerank.hyperlinks import Hyperlinks
from peers.peer.algorithms.pagerank.single_token import HeldToken, TokenSurfer
from protocol.messages import Share, Weight
from protocol.surfers import Taken, Token


class WalkSurfer(TokenSurfer):
    """At each visit, solves the peer's row and passes the token to a random neighbour."""

    messages = (Share, Weight, Token, Taken)

    def __init__(self, links: Hyperlinks, census: Census) -> None:
        super().__init__(links, census)
        self._z = links.teleport
        self._slack = links.slack
        self._visit_requested = False  # whether a visit was requested and has not come

    def _rank(self) -> float:
        return self._z

    def _relink(self) -> None:
        self.links.spread(self._z)

    def _visit(self, held: HeldToken, now: float) -> None:
        wanted = self.links.solve()
        if updated := self._needs_update(wanted):
            self._z = wanted
            self.links.spread(wanted)
        self._visit_requested = False
        self._count_visit(held, updated=updated)
        neighbours = self.peer.neighbours
        degree = len(neighbours) or 1
        held.spread += 1 / degree
        self.size = held.spread * degree / self.visits
        if neighbours:
            self._depart(held, neighbours[int(self.peer.rng.random() * degree)], now)

    def _resting(self) -> None:
        # A share that was lost or slow can arrive after the token found this row in order.
        if not self._visit_requested and self._needs_update(self.links.solve()):
            self._visit_requested = True
            self.changes += 1

    def _needs_update(self, wanted: float) -> bool:
        return abs(wanted - self._z) > self._z * self._slack
