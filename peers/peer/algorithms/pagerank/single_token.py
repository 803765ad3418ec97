"""The single surfer token, which `walk` and `paper` share: how it survives, and when it rests.

**Hand-over.** The token is sent again until it is acknowledged. The receiver recognises a repeat by
its counter and takes it only once, so loss only delays the token.

**Generations.** A token belongs to one edition of the census, and a peer that knows another edition
discards it. The root issues a token with each edition. There is a new edition whenever a token may
have been lost: when a peer joins, leaves or restarts, and when a link that it has used goes down.
The last also replaces a token that a lying neighbour has kept, doubled or altered.

**Rest.** The token counts the different peers that it has visited since it last updated a value.
When that is the whole component, every peer's equation is satisfied, and the token stays where it
is. The census tells all peers so. It also tells the holder of any later change, which starts the
token again.
"""

import math
from dataclasses import dataclass

from peers.peer.algorithms.census import CHANGING, Census, steady_rank
from peers.peer.algorithms.pagerank.hyperlinks import Hyperlinks
from peers.peer.core.interface import Algorithm, News, Value
from peers.peer.core.retransmit import Retransmitter
from protocol.base import Message
from protocol.surfers import LAST_COUNTER, Taken, Token, TokenMessage


@dataclass(slots=True)
class HeldToken:
    """The token's fields while a peer holds it. `Token` explains them."""

    counter: int = 0
    budget_from: int = 0
    changes: int = 0
    clean_from: int = 0
    clean: int = 0
    spread: float = 0.0


class TokenSurfer(Algorithm):
    """Passes the token on and replaces it when lost. A subclass says what a visit does.

    The subclass ends each visit by calling `_depart`.
    """

    def __init__(self, links: Hyperlinks, census: Census) -> None:
        super().__init__(links.peer)
        self.links = links
        self.census = census
        self.retransmitter = Retransmitter(self.peer)
        self.generation: int | None = None
        self.held: HeldToken | None = None  # while the token is here
        self.visits = 0  # to this peer, in this generation
        self.last_visit = 0  # the token's counter after the latest of those visits
        self.size: float | None = None  # the peer's estimate of its component's size
        # Counts the changes to the peer's links, and its requests for a visit. It starts at -1
        # because the first step always reports a change of links.
        self.changes = -1
        self._budget = links.options.visits or math.inf
        self._taken = 0  # the counter of the latest token that came
        self._losses = 0  # of neighbours who may have taken the token, or spoilt it
        self._partners: set[int] = set()  # who has spoken to us of this generation's token
        self._stamp = self._own_stamp()
        self._issued = self.peer.incarnation > 1
        self.peer.count("regenerations", 0)
        census.contribute(CHANGING, self._stamp)

    def step(self, news: News, now: float) -> float | None:
        census, retransmitter = self.census, self.retransmitter
        if self.links.update(news):
            self.changes += 1
            self._relink()
        if news.lost:
            self._note_losses(news.lost)
        totals = census.totals
        if census.edition != self.generation:
            self._renew(census.edition)
        for sender, message in news.messages:
            if isinstance(message, TokenMessage) and message.generation == self.generation:
                self._partners.add(sender)
                self._receive(sender, message)
        if retransmitter.message is not None:
            self._follow_up(retransmitter.message, now)
        if (held := self.held) is not None and retransmitter.message is None:
            if totals is not None and totals.changes > held.changes:
                held.changes = totals.changes
                held.budget_from = held.clean_from = held.counter
                held.clean = 0
            if not self._over(held):
                self._visit(held, now)
        return self._report(now)

    def values(self) -> dict[str, Value]:
        held = int(self.held is not None)
        ranks = self.census.normalise(self._rank())
        return {**ranks, "size": self.size, "tokens": held, **self.links.values()}

    # What a subclass provides.

    def _rank(self) -> float:
        """The peer's z."""
        raise NotImplementedError

    def _relink(self) -> None:
        """The peer's links or their weights have changed."""
        raise NotImplementedError

    def _visit(self, held: HeldToken, now: float) -> None:
        raise NotImplementedError

    def _resting(self) -> None:
        """Called in each step while the census says that the token rests."""

    def _answered(self, request: Message, now: float) -> None:
        """Called when every receiver of a retransmitted request has answered it."""

    # What it may use or extend.

    def _count_visit(self, held: HeldToken, *, updated: bool) -> None:
        held.counter += 1
        if updated:
            held.clean_from, held.clean = held.counter, 0
        elif self.last_visit <= held.clean_from:
            held.clean += 1
        self.last_visit = held.counter
        self.visits += 1
        self.peer.count("visits")

    def _over(self, held: HeldToken) -> bool:
        """Whether the token should stop, because it has converged or used up its visits."""
        spent = held.counter - held.budget_from >= self._budget or held.counter >= LAST_COUNTER
        return spent or held.clean >= self.census.size

    def _depart(self, held: HeldToken, to: int, now: float) -> None:
        if self.generation is None or self._over(held) or to not in self.peer.neighbours:
            return
        token = Token(
            self.generation,
            held.counter,
            held.budget_from,
            held.changes,
            held.clean_from,
            held.clean,
            held.spread,
        )
        self.retransmitter.start(token, (to,), now)
        self.held = None

    def _receive(self, sender: int, message: TokenMessage) -> None:
        if type(message) is Token:
            self.peer.send(sender, Taken(message.generation, message.counter))
            if message.counter > self._taken:
                self._taken = message.counter
                self.retransmitter.finish()  # The token is back, so our own hand-over arrived.
                self.held = HeldToken(
                    message.counter,
                    message.budget_from,
                    message.changes,
                    message.clean_from,
                    message.clean,
                    message.spread,
                )
        elif type(message) is Taken:
            self._note_answer(Token, sender, message)

    def _note_answer(self, to: type[TokenMessage], sender: int, answer: TokenMessage) -> bool:
        """Record an answer, and return whether it is for the request that is being repeated."""
        request = self.retransmitter.message
        if isinstance(request, to) and request.counter == answer.counter:
            self.retransmitter.waiting.discard(sender)
            return True
        return False

    def _note_losses(self, lost: set[int]) -> None:
        """A neighbour that has gone may have taken the token. A new stamp brings a new one."""
        retransmitter = self.retransmitter
        handing_over = type(retransmitter.message) is Token and lost & retransmitter.waiting
        retransmitter.waiting -= lost
        if handing_over or lost & self._partners:
            self._losses += 1
            self._stamp = self._own_stamp()

    def _renew(self, generation: int | None) -> None:
        self.generation, self.held = generation, None
        self.retransmitter.finish()
        self.visits = self.last_visit = self._taken = 0
        self._partners.clear()
        if generation is not None and self.census.is_root:
            self.held = HeldToken()
            self.peer.count("regenerations", int(self._issued or self.census.label.epoch > 0))
            self._issued = True

    def _follow_up(self, request: Message, now: float) -> None:
        if self.retransmitter.waiting:
            self.retransmitter.repeat(now)
        else:
            self.retransmitter.finish()
            self._answered(request, now)

    def _report(self, now: float) -> float | None:
        """Give the census this peer's part of the sums, and return the next deadline."""
        census, totals = self.census, self.census.totals
        held = self.held if self.retransmitter.message is None else None
        done = held is not None and held.clean >= census.size
        self.gave_up = held is not None and not done and self._over(held)
        rank = CHANGING
        if totals is not None and totals.resting:
            self._resting()
            rank = steady_rank(self._rank())
        census.contribute(rank, self._stamp, self.changes, int(done))
        if census.totals is not totals or (held is not None and not self._over(held)):
            return now
        return self.retransmitter.deadline

    def _own_stamp(self) -> int:
        return hash((self.peer.id, self.peer.incarnation, self._losses))
