"""One peer of a held swarm. A real swarm and the exhaustive search both step peers through this."""

import math
from collections.abc import Iterator
from typing import Any

import msgpack

from peers.peer.core.disk import plain
from peers.peer.core.inner_peer import InnerPeer
from peers.peer.core.messenger import LINK_MESSAGES
from protocol import Envelope, Message
from protocol.base import Key, Slot, fields_of
from protocol.messages import Heartbeat, Withdrawal
from protocol.rows import Row

Sent = list[tuple[tuple[int, ...], Envelope]]
"""One-off messages, each with its receivers."""

_MOST_ROUNDS_IN_A_STEP = 1000


def is_one_off(envelope: Envelope) -> bool:
    """Whether it is an algorithm's own message. States and what serves them are `owed` instead."""
    return envelope.slot is None and not isinstance(envelope.message, LINK_MESSAGES)


class HeldPeer:
    """Its clock moves only when it is told to, and each step follows from its state and the event.

    That holds for its random draws too, since `rng` is seeded afresh for each step.
    """

    def __init__(self, peer: InnerPeer, seed: int, now: float) -> None:
        self.peer = peer
        self.now = now
        self._seed = seed

    @property
    def deadline(self) -> float | None:
        """None also for a time that never comes."""
        deadline = self.peer.deadline
        return deadline if deadline is not None and deadline < math.inf else None

    @property
    def behind(self) -> bool:
        """Whether it has news, has been prompted, or was waiting for a round when held."""
        pacer = self.peer.pacer
        if self.peer.unused_news or self.peer.deadline == -math.inf:
            return True
        return pacer is not None and pacer.wanted < math.inf

    def catch_up(self) -> Sent:
        """Step if it is behind, as after the start, a change of links, or an input."""
        news = self.peer.unused_news
        return self._step(f"news {news.links} {news.inputs!r}") if self.behind else []

    def receive(self, envelope: Envelope) -> Sent:
        peer = self.peer
        peer.receive((envelope,))
        if not peer.unused_news:
            peer.outbox.clear()
            return []
        if envelope.slot in peer.unused_news.slots:
            # An algorithm then sees the same states in the same order, however they have come.
            by_sender = peer.held.by_slot.get(envelope.slot, {})
            for sender in sorted(by_sender):
                by_sender[sender] = by_sender.pop(sender)
        message = None if type(envelope.message) is Heartbeat else envelope.message
        return self._step(f"from {envelope.sender} {envelope.key!r} {message!r}")

    def time_out(self) -> Sent:
        """Move the clock to the peer's deadline, which it must have."""
        assert self.peer.deadline is not None
        self.now = max(self.now, self.peer.deadline)
        return self._step("timeout")

    def _step(self, event: str) -> Sent:
        peer, pacer = self.peer, self.peer.pacer
        peer.rng.seed(f"held {self._seed} {peer.id} {peer.incarnation} {self.now!r} {event}")
        peer.run_algorithms(self.now)
        for _ in range(_MOST_ROUNDS_IN_A_STEP):  # A round that it waits for comes at once.
            if pacer is None or pacer.wanted == math.inf:
                break
            pacer.round = math.ceil(pacer.wanted)
            peer.run_algorithms(self.now)
        sent = [(to, envelope) for to, envelope in peer.outbox if is_one_off(envelope)]
        peer.outbox.clear()
        return sent


def owed(
    sender: InnerPeer, receiver: InnerPeer, *, by_number: bool = False
) -> Iterator[tuple[Slot, Key, Message]]:
    """What would make the receiver hold the sender's present states: a slot, a key and a message.

    States are compared by what they say, and `by_number` only if the sender lies. If the sender has
    restarted and has no state that would show it, a heartbeat is owed.
    """
    out, back = sender.links.get(receiver.id), receiver.links.get(sender.id)
    if out is None or back is None or not out.up:
        return
    restarted = 0 < back.incarnation < sender.incarnation
    if not (back.up or restarted):
        return
    by_slot = {} if restarted else receiver.held.by_slot
    held = {slot: each[sender.id] for slot, each in by_slot.items() if sender.id in each}
    published = sorted(sender.published.meant_for(receiver.id, out), key=_by_slot)
    for slot, envelope in published:
        has = held.pop(slot, None)
        if has is None or not (
            has.number == envelope.number
            if by_number
            else _says_the_same(has.message, envelope.message)
        ):
            yield slot, slot[1], envelope.message
    for slot, _ in sorted(held.items(), key=_by_slot):
        yield slot, slot[1], Withdrawal(slot[0])
    if restarted and not published:
        yield (Heartbeat.kind, 0), 0, Heartbeat(True, 0)


def _says_the_same(held: Any, published: Any) -> bool:
    """What was published may differ from what it became on the wire, as a list from a tuple."""
    if type(held) is not type(published):
        return False
    if held == published or isinstance(held, Row):
        return bool(held == published)
    return bool(_packed(held) == _packed(published))


def _packed(message: Any) -> Any:
    return msgpack.packb(list(fields_of(message).values()), default=plain)


def _by_slot(entry: tuple[Slot, object]) -> tuple[str, bool, Key]:
    kind, key = entry[0]
    return kind, isinstance(key, str), key
