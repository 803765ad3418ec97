"""Peers prove among themselves that their component has reached a fixed point.

The root of the census tree asks in numbered waves. A peer answers a wave once, when it is idle and
its children have answered, and its answer covers its whole subtree:

- `steady`: none of these peers has worked since it answered the wave before.
- `balance`: the hashes of what they have published on each link, less those of what they hold.

If a wave comes back steady, then every peer in the tree was idle, with the very states that it
answered for, at the instant when that wave began. If the balance is zero too, each of their links
was up at both ends, within the tree, and its receiver held what its sender had published. That is a
fixed point of the whole component, and the root sends this verdict down.

After a wave that is not steady, the root begins another. After a steady one it waits, whatever the
balance, since only work can change that. A peer that works takes its verdict back, and tells its
parent that its answer is no longer steady. So waves stop at rest, and start again on any news.

Questions and answers are states, so loss and reordering do them no harm. They are left out of the
balance, and a step that only handles them is not work.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

from peers.peer.algorithms.census import Census
from peers.peer.core.inner_peer import InnerPeer, Step
from peers.peer.core.interface import Algorithm, News, Value
from peers.peer.core.link_health import Link
from protocol.marks import mix
from protocol.settling import Echo, OfWave, Wave

PROVED = "proved"
"""The column of the verdict."""

PROOF_SLOTS = frozenset([(Wave.kind, 0), (Echo.kind, 0)])


def brings_work(news: News) -> bool:
    """Whether there is any news beyond the proof's own."""
    return bool(news.links or news.messages or news.inputs or news.ticks) or not (
        news.slots <= PROOF_SLOTS
    )


class SettlingProof(Algorithm):
    """It steps the peer's other algorithms itself, and so knows when they have worked."""

    messages = (Wave, Echo)
    peer: InnerPeer

    def __init__(self, peer: InnerPeer, census: Census) -> None:
        super().__init__(peer)
        self.wave: Wave | None = None  # the latest in the peer's present tree
        self.busy = True  # whether an algorithm has work planned
        self._census = census
        self._steps: list[Step] = []
        self._children: tuple[int, ...] = ()  # as they were when the census last knew them
        self._echo: Echo | None = None  # our latest answer
        self._worked = True  # since that answer was first given

    def take_over_steps(self) -> None:
        """Call it once the peer has all its algorithms."""
        self._steps = self.peer.delegate_steps(self._step)

    @property
    def proved(self) -> bool:
        wave, echo = self.wave, self._echo
        if wave is None or echo is None or brings_work(self.peer.unused_news):
            return False
        return wave.proved and echo.wave == wave.wave and echo.steady

    def values(self) -> dict[str, Value]:
        return {PROVED: self.proved}

    def _step(self, news: News, now: float) -> float | None:
        deadline = self._work(news, now) if self.busy or brings_work(news) else None
        peer, census = self.peer, self._census
        if census.is_root:
            self._ask()
            peer.withdraw(Echo)
        else:
            asked = peer.heard(Wave).get(census.label.parent)
            self.wave = asked if asked is not None and self._in_tree(asked) else None
            if self.wave is not None and (echo := self._answer(self.wave)) is not None:
                peer.publish(echo, to=(census.label.parent,))
        if self.wave is not None and self._children:
            peer.publish(self.wave, to=self._children)
        else:
            peer.withdraw(Wave)
        return deadline

    def _work(self, news: News, now: float) -> float | None:
        deadlines = [due for step in self._steps if (due := step(news, now)) is not None]
        pacer, children = self.peer.pacer, self._census.children
        self.busy = bool(deadlines) or (pacer is not None and pacer.wanted < math.inf)
        self._worked = True
        if children is not None:
            self._children = children
        return min(deadlines, default=None)

    def _in_tree(self, state: OfWave) -> bool:
        label = self._census.label
        return state.epoch == label.epoch and state.root == label.root

    def _ask(self) -> None:
        """As the root, begin waves until one has to be waited for, or has come back steady."""
        wave, label = self.wave, self._census.label
        if wave is None or not self._in_tree(wave):
            wave = Wave(label.epoch, label.root, 1, False)
        while (echo := self._answer(wave)) is not None and not echo.steady:
            wave = Wave(wave.epoch, wave.root, wave.number + 1, False)
        self.wave = Wave(*wave.wave, echo is not None and not (echo.balance or echo.gave_up))

    def _answer(self, wave: Wave) -> Echo | None:
        """Our answer to this wave, or None if we cannot give one yet."""
        heard, last = self.peer.heard(Echo), self._echo
        below = [heard[u] for u in self._children if u in heard and heard[u].wave == wave.wave]
        steady = not self._worked and all(echo.steady for echo in below)
        if last is not None and last.wave == wave.wave:
            if last.steady and not steady:
                self._echo = replace(last, steady=False)
            return self._echo
        if self.busy or self._census.children is None or len(below) < len(self._children):
            return None
        follows = last is not None and last.wave == (wave.epoch, wave.root, wave.number - 1)
        gave_up = any(each.gave_up for each in self.peer.algorithms)
        gave_up |= any(echo.gave_up for echo in below)
        balance = self._balance() + sum(echo.balance for echo in below)
        self._echo = Echo(*wave.wave, steady and follows, gave_up, balance % 2**64)
        self._worked = False
        return self._echo

    def _balance(self) -> int:
        """Where both ends of a link agree, the sender's term cancels the receiver's."""
        peer, balance = self.peer, 0
        for other, link in peer.links.items():
            if link.up:
                published, held = self._digests(other, link)
                out, back = link.outgoing, link.incoming
                balance += _hash(peer.id, other, peer.incarnation, out + 2 * back, published)
                balance -= _hash(other, peer.id, link.incarnation, back + 2 * out, held)
        return balance

    def _digests(self, other: int, link: Link) -> tuple[int, int]:
        """Of what is published for a neighbour and held from it, without the proof's states."""
        peer = self.peer
        published, held = peer.published.digest(other, link), peer.held.digest(other, link)
        for slot in PROOF_SLOTS:
            envelope, audience = peer.published.by_slot.get(slot, (None, ()))
            if envelope is not None and isinstance(audience, tuple) and other in audience:
                published ^= link.mark(envelope.number)
            if (envelope := peer.held.by_slot.get(slot, {}).get(other)) is not None:
                held ^= link.mark(envelope.number)
        return published, held


def _hash(*numbers: int) -> int:
    hashed = 0
    for number in numbers:
        hashed = mix(hashed + number + 1)
    return hashed


def proof_of(algorithms: Iterable[Algorithm]) -> SettlingProof | None:
    return next((each for each in algorithms if isinstance(each, SettlingProof)), None)
