"""Fault injection: what happens to a message between the wire and the inbox.

It sits at the receiving end, so a broadcast is still decoded once, and every transport gets the
same faults from the same code.
"""

import math
import random
from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from peers.lab.world.faults.conditions import Conditions, Quality
from peers.lab.world.faults.delay_queue import (
    INSTANTS_PER_S,
    DelayQueue,
    Deliver,
    InFlight,
    Obstacle,
)
from peers.node.traffic import Traffic
from protocol.base import Envelope, Slot
from protocol.messages import Heartbeat

_LONGEST_QUEUE_S = 60.0  # on a link with limited bandwidth; what would wait longer is dropped
_SAME_SIZE_BYTES = 8

# Each instant at which something arrives costs a turn of the loop. So under a jitter of this much
# or more, arrivals are rounded to the nearest millisecond.
_COARSE_FROM_JITTER_S = 0.005
_COARSE_STEP = INSTANTS_PER_S // 1000


@dataclass(slots=True)
class _LinkQueue:
    """The queue in one direction of a link with limited bandwidth."""

    free_at: float = 0.0
    latest: dict[Slot, tuple[InFlight, int, float]] = field(default_factory=dict)
    """By slot: the last message that joined, its size, and when its first byte is sent."""


class Faults:
    """Drops, duplicates and delays messages as `conditions` say, and passes them to `deliver`."""

    def __init__(
        self,
        conditions: Conditions,
        traffic: Traffic,
        rng: random.Random,
        deliver: Deliver,
        background: Container[str] = (),
    ) -> None:
        """`background` has the kinds of message that do not count as `in_flight`."""
        self.conditions = conditions
        self._traffic = traffic
        self._chance = rng.random
        self._deliver = deliver
        self._delayed = DelayQueue(deliver, background)
        self._now = self._delayed.now
        self._queues: dict[tuple[int, int], _LinkQueue] = {}
        self._in_burst: dict[tuple[int, int], bool] = {}  # by (from, to), as of its last message

    @property
    def in_flight(self) -> bool:
        """Whether any message but background traffic is being delayed."""
        return self._delayed.pending > 0

    @property
    def empty(self) -> bool:
        """Whether nothing at all is being delayed."""
        return self._delayed.empty

    def carry(self, to: Sequence[int], envelope: Envelope, size: int) -> None:
        """Apply the faults of each receiver's link to a message of `size` bytes."""
        chance, conditions = self._chance, self.conditions
        if conditions.drops and not (to := self._after_drops(to, envelope)):
            return
        for quality, group in conditions.sort(envelope.sender, to):
            if loss := quality.loss:
                if quality.burst:
                    kept = self._outside_bursts(envelope.sender, group, quality)
                else:
                    kept = []  # For a few receivers, a loop is faster than a comprehension.
                    for each in group if loss < 1 else ():
                        if chance() >= loss:
                            kept.append(each)
                if len(kept) < len(group):
                    self._lose(group, kept, envelope)
                    if not (group := kept):
                        continue
            if (duplicate := quality.duplicate) and (
                again := [each for each in group if chance() < duplicate]
            ):
                self._traffic.events["duplicated"] += len(again)
                group = [*group, *again]
            if quality.jitter_s or quality.bytes_per_s:
                self._delay_each(group, envelope, size, quality)
            elif quality.delay_s:
                instant = round((self._now() + quality.delay_s) * INSTANTS_PER_S)
                self._delayed.add(instant, InFlight(group, envelope))
            else:
                self._deliver(group, envelope)

    def purge(self, obstacle: Obstacle) -> None:
        """Drop the messages in flight from a to b wherever there is an `obstacle(a, b)`."""
        for receiver, envelope, cause in self._delayed.purge(obstacle):
            self._traffic.drop((receiver,), envelope, cause)
        self._queues = {pair: queue for pair, queue in self._queues.items() if not obstacle(*pair)}
        self._in_burst = {pair: bad for pair, bad in self._in_burst.items() if not obstacle(*pair)}

    def take_in_flight(self) -> list[tuple[int, Envelope]]:
        """Give up all that is being delayed: each receiver with its message, the soonest first."""
        self._queues.clear()
        return self._delayed.take_all()

    def close(self) -> None:
        self._delayed.close()

    def _lose(self, group: Sequence[int], kept: Sequence[int], envelope: Envelope) -> None:
        self._traffic.events["dropped"] += len(group) - len(kept)
        if (tracer := self._traffic.tracer) is not None:
            for receiver in group:
                if receiver not in kept:
                    cause = self.conditions.obstacle(envelope.sender, receiver)
                    tracer.drop((receiver,), envelope, cause or "loss")

    def _after_drops(self, to: Sequence[int], envelope: Envelope) -> Sequence[int]:
        """The receivers that no `drop` takes the message from. A cut link spends none."""
        conditions, sender = self.conditions, envelope.sender
        for drop in conditions.drops:
            if drop.kind != envelope.message.kind:
                continue
            covered = (each for each in to if not drop.ways or (sender, each) in drop.ways)
            if lost := [each for each in covered if not conditions.severed(sender, each)]:
                del lost[drop.left :]
                to = tuple(each for each in to if each not in lost)
                self._traffic.drop(lost, envelope, "drop")
                drop.left -= len(lost)
                if not drop.left:
                    conditions.forget_spent_drops()
        return to

    def _outside_bursts(self, sender: int, to: Sequence[int], quality: Quality) -> list[int]:
        """Gilbert's model: each message moves a chain of two states, and is lost in the bad one.

        A burst ends with the chance 1/burst. It begins with the chance that makes `loss` the bad
        state's share in the long run, and a link's first message is lost with that share.
        """
        loss, in_burst = quality.loss, self._in_burst
        ends = 1 / quality.burst
        chance_after = {None: loss, True: 1 - ends, False: ends * loss / (1 - loss)}
        for receiver in to:
            way = (sender, receiver)
            in_burst[way] = self._chance() < chance_after[in_burst.get(way)]
        return [receiver for receiver in to if not in_burst[sender, receiver]]

    def _delay_each(
        self, to: Sequence[int], envelope: Envelope, size: int, quality: Quality
    ) -> None:
        now, chance, add = self._now(), self._chance, self._delayed.add
        delay_s, jitter_s = quality.delay_s, quality.jitter_s
        step = _COARSE_STEP if jitter_s >= _COARSE_FROM_JITTER_S else 1
        sent: float | None = now
        for receiver in to:
            flight = InFlight((receiver,), envelope)
            if quality.bytes_per_s:
                sent = self._enqueue(flight, size, quality.bytes_per_s, now)
            if sent is None:
                continue
            noise = -math.log(1 - chance()) if quality.exponential else 2 * chance() - 1
            wait_s = delay_s + jitter_s * noise
            due = sent + wait_s if wait_s > 0 else sent
            if due > now:
                add(round(due * INSTANTS_PER_S / step) * step, flight)
            else:
                self._deliver(flight.to, envelope)

    def _enqueue(self, flight: InFlight, size: int, bytes_per_s: float, now: float) -> float | None:
        """When the message's last byte is sent, or None if it does not join the queue."""
        envelope = flight.envelope
        if (queue := self._queues.get(link := (envelope.sender, flight.to[0]))) is None:
            queue = self._queues[link] = _LinkQueue()
        slot = (Heartbeat.kind, 0) if isinstance(envelope.message, Heartbeat) else envelope.slot
        if slot is not None and slot in queue.latest:
            waiting, its_size, starts = queue.latest[slot]
            if starts > now and size <= its_size + _SAME_SIZE_BYTES:
                # As a real sender would: a newer state takes the place of one that is still queued.
                self._traffic.drop(flight.to, waiting.envelope, "bandwidth")
                waiting.envelope = envelope
                return None
        if queue.free_at > now + _LONGEST_QUEUE_S:
            self._traffic.drop(flight.to, envelope, "bandwidth")
            return None
        starts = max(now, queue.free_at)
        queue.free_at = starts + size / bytes_per_s
        if slot is not None:
            queue.latest[slot] = (flight, size, starts)
        return queue.free_at
