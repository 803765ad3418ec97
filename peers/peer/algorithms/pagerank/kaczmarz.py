"""The paper's Algorithm 2: one token, a Metropolis walk, and a Kaczmarz step at each visit.

With H_i the peer's row of I − (1 − m)·W, visit number k + 1 does

    x ← x + α · H_iᵀ · (m·α − H_i·x),     α = (visits to i so far, this one included) / (k + 1),

or α = 1/N when the size is known. The holder fetches x_j and W_ij from its in-neighbours, takes
the step, and writes their part of it back. The token moves on only when they have acknowledged, so
the swarm follows the recursion exactly, whatever is lost. While the walk stays put nobody else can
change these values, so those visits share one fetch and one write-back.

The walk takes links both ways: only then is the paper's transition matrix doubly stochastic on a
digraph. A row that is already satisfied to within the slack is left alone, so the token can rest.
"""

import math

from peers.peer.algorithms.census import Census
from peers.peer.algorithms.pagerank.hyperlinks import Hyperlinks
from peers.peer.algorithms.pagerank.single_token import HeldToken, TokenSurfer
from protocol.base import MAX_ID, Message
from protocol.surfers import Correct, Corrected, Estimate, Fanout, Fetch, Taken, Token, TokenMessage

# The most visits in one step, so that a peer that keeps the token does not hold up the event loop.
_MOST_STAYS = 1000


class KaczmarzSurfer(TokenSurfer):
    """At each visit, fetches the estimates, takes a step, writes it back and passes the token."""

    messages = (Token, Taken, Fanout, Fetch, Estimate, Correct, Corrected)

    def __init__(self, links: Hyperlinks, census: Census) -> None:
        super().__init__(links, census)
        self._x = 0.0
        self._walkable: tuple[int, ...] = ()
        self._fetched: dict[int, Estimate] = {}
        self._corrected = 0  # the counter of the latest write-back that was applied
        self._next = self.peer.id

    def _rank(self) -> float:
        # Where no surfer arrives, the steps leave x on either side of 0.
        x = max(self._x, 0.0) if self.links.floor else self._x
        return x * (self.links.options.known_size or self.census.size)

    def _relink(self) -> None:
        peer = self.peer
        self._walkable = peer.neighbours
        if self.links.options.omega:  # then every peer is a neighbour, but only for jumps
            self._walkable = tuple(sorted({*peer.out_neighbours, *peer.in_neighbours}))
        peer.publish(Fanout(len(self._walkable)))

    def _renew(self, generation: int | None) -> None:
        super()._renew(generation)
        self._corrected = 0

    def _visit(self, held: HeldToken, now: float) -> None:
        self._fetched = {}
        if self.generation is not None and (sources := self.links.sources()):
            self.retransmitter.start(Fetch(self.generation, held.counter), sources, now)
        else:
            self._take_steps(held, now)

    def _receive(self, sender: int, message: TokenMessage) -> None:
        if type(message) is Fetch:
            weight = self.links.weight_to(sender)
            self.peer.send(sender, Estimate(message.generation, message.counter, self._x, weight))
        elif type(message) is Estimate:
            if self._note_answer(Fetch, sender, message) and message.weight:
                self._fetched[sender] = message
        elif type(message) is Correct:
            if message.counter > self._corrected:
                self._corrected = message.counter
                share = self.links.options.damping * self.links.weight_to(sender)
                self._x = self._bounded(self._x - share * message.step)
            self.peer.send(sender, Corrected(message.generation, message.counter))
        elif type(message) is Corrected:
            self._note_answer(Correct, sender, message)
        else:
            super()._receive(sender, message)

    def _answered(self, request: Message, now: float) -> None:
        if self.held is not None and type(request) is Fetch:
            self._take_steps(self.held, now)
        elif self.held is not None and type(request) is Correct:
            self._depart(self.held, self._next, now)

    def _take_steps(self, held: HeldToken, now: float) -> None:
        options, fetched = self.links.options, self._fetched.values()
        teleport, slack = self.links.teleport, self.links.slack
        inflow = options.damping * math.fsum([each.weight * each.value for each in fetched])
        feedback = options.damping**2 * math.fsum([each.weight**2 for each in fetched])
        size = options.known_size or self.census.size
        target, floor = teleport / size, self.links.floor / size  # only to tell when to rest
        # A step of 1/‖H_i‖² solves the row, and one of over twice that diverges. 1/N is never
        # longer while N is right, but it can be once peers have joined.
        longest = 1 / (1 + feedback) if options.known_size else math.inf
        total = 0.0
        for _ in range(_MOST_STAYS):
            row = self._x - inflow  # H_i·x
            residual = abs(target - row)
            off = residual > slack * self._x and residual >= floor
            self._count_visit(held, updated=off)
            self.size = held.counter / self.visits
            if off:
                alpha = 1 / (options.known_size or self.size)
                step = self._bounded(min(alpha, longest) * (teleport * alpha - row))
                self._x = self._bounded(self._x + step)
                inflow -= feedback * step
                total += step
            self._next = self._choose()
            if self._next != self.peer.id or self._over(held):
                break
        present = [j for j in self._fetched if j in self.peer.neighbours]
        if total and present and self.generation is not None:
            self.retransmitter.start(Correct(self.generation, held.counter, total), present, now)
        else:
            self._depart(held, self._next, now)

    def _bounded(self, x: float) -> float:
        """x is a share of the whole rank, so only false numbers can take it this far."""
        most = 8 * self.links.ceiling / MAX_ID
        return max(-most, min(x, most))

    def _choose(self) -> int:
        """Definition 1: go to neighbour j with probability min(1/(D + 1), 1/(D_j + 1))."""
        peer, walkable = self.peer, self._walkable
        if (omega := self.links.options.omega) and peer.rng.random() < omega:
            return peer.rng.choice((peer.id, *peer.neighbours))
        proposal = int(peer.rng.random() * (len(walkable) + 1))
        if proposal == len(walkable):
            return peer.id
        theirs = peer.heard(Fanout).get(walkable[proposal])
        accepted = theirs and peer.rng.random() * (theirs.degree + 1) < len(walkable) + 1
        return walkable[proposal] if accepted else peer.id
