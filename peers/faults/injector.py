"""Fault injection: what happens to a message between the wire and the inbox.

It sits at the receiving end, so a broadcast is still decoded once, and every transport gets the
same faults from the same code.
"""

import asyncio
import heapq
import itertools
import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from peers.faults.conditions import Conditions, Quality
from peers.faults.traffic import Traffic
from protocol.base import Envelope, Slot
from protocol.messages import Heartbeat

_LONGEST_QUEUE_S = 60.0  # on a link with limited bandwidth; what would wait longer is dropped
_SAME_SIZE_BYTES = 8


@dataclass(slots=True)
class _InFlight:
    """One copy of a message on its way to one receiver."""

    to: int
    envelope: Envelope
    size: int
    starts: float = 0.0  # when its first byte is sent, on a link with limited bandwidth


@dataclass(slots=True)
class _LinkQueue:
    """The queue in one direction of a link with limited bandwidth."""

    free_at: float = 0.0
    latest: dict[Slot, _InFlight] = field(default_factory=dict)


class Faults:
    """Drops, duplicates and delays messages as `conditions` say, and passes them to `deliver`."""

    def __init__(
        self,
        conditions: Conditions,
        traffic: Traffic,
        rng: random.Random,
        deliver: Callable[[Sequence[int], Envelope], None],
    ) -> None:
        self.conditions = conditions
        self.in_flight = 0  # how many messages are being delayed, without background traffic
        self._traffic = traffic
        self._rng = rng
        self._deliver = deliver
        self._loop = asyncio.get_running_loop()
        self._flights: list[tuple[float, int, _InFlight]] = []  # a heap
        self._order = itertools.count()
        self._queues: dict[tuple[int, int], _LinkQueue] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._timer_at = math.inf

    def carry(self, to: Sequence[int], envelope: Envelope, size: int) -> None:
        """Apply the faults of each receiver's link to a message of `size` bytes."""
        conditions, chance, sender = self.conditions, self._rng.random, envelope.sender
        severable = conditions.cuts or conditions.partitions
        now = self._loop.time()
        for receiver in to:
            quality = conditions.quality(sender, receiver)
            if (severable and conditions.severed(sender, receiver)) or (
                quality.loss and chance() < quality.loss
            ):
                self._traffic.events["dropped"] += 1
                continue
            self._schedule(_InFlight(receiver, envelope, size), quality, now)
            if quality.duplicate and chance() < quality.duplicate:
                self._traffic.events["duplicated"] += 1
                self._schedule(_InFlight(receiver, envelope, size), quality, now)
        self._set_timer()

    def purge(self, is_lost: Callable[[int, int], bool]) -> None:
        """Drop the messages in flight from a to b wherever `is_lost(a, b)`."""
        kept = []
        for entry in self._flights:
            flight = entry[2]
            if is_lost(flight.envelope.sender, flight.to):
                self._traffic.events["dropped"] += 1
                self.in_flight -= not flight.envelope.message.background
            else:
                kept.append(entry)
        heapq.heapify(kept)
        self._flights = kept
        self._queues = {pair: queue for pair, queue in self._queues.items() if not is_lost(*pair)}

    def close(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def _schedule(self, flight: _InFlight, quality: Quality, now: float) -> None:
        sent = self._enqueue(flight, quality.bytes_per_s, now) if quality.bytes_per_s else now
        if sent is None:
            self._traffic.events["dropped"] += 1
            return
        delay = quality.delay_s
        if quality.jitter_s and quality.exponential:
            delay += self._rng.expovariate(1 / quality.jitter_s)
        elif quality.jitter_s:
            delay = max(0.0, delay + self._rng.uniform(-quality.jitter_s, quality.jitter_s))
        if sent + delay <= now:
            self._deliver((flight.to,), flight.envelope)
        else:
            self.in_flight += not flight.envelope.message.background
            heapq.heappush(self._flights, (sent + delay, next(self._order), flight))

    def _enqueue(self, flight: _InFlight, bytes_per_s: float, now: float) -> float | None:
        """When the message's last byte is sent, or None if it does not join the queue."""
        envelope = flight.envelope
        queue = self._queues.setdefault((envelope.sender, flight.to), _LinkQueue())
        slot = (Heartbeat.kind, 0) if isinstance(envelope.message, Heartbeat) else envelope.slot
        waiting = queue.latest.get(slot) if slot else None
        if waiting and waiting.starts > now and flight.size <= waiting.size + _SAME_SIZE_BYTES:
            # As a real sender would: a newer state takes the place of one that is still queued.
            waiting.envelope = envelope
            return None
        if queue.free_at > now + _LONGEST_QUEUE_S:
            return None
        flight.starts = max(now, queue.free_at)
        queue.free_at = flight.starts + flight.size / bytes_per_s
        if slot:
            queue.latest[slot] = flight
        return queue.free_at

    def _set_timer(self) -> None:
        if self._flights and self._flights[0][0] < self._timer_at:
            self.close()
            self._timer_at = self._flights[0][0]
            self._timer = self._loop.call_at(self._timer_at, self._deliver_due)

    def _deliver_due(self) -> None:
        # A loop may fire a timer slightly early, so trust the timer's time over the clock.
        due = max(self._loop.time(), self._timer_at)
        self._timer, self._timer_at = None, math.inf
        while self._flights and self._flights[0][0] <= due:
            flight = heapq.heappop(self._flights)[2]
            self.in_flight -= not flight.envelope.message.background
            self._deliver((flight.to,), flight.envelope)
        self._set_timer()
