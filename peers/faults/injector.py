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

_LONGEST_QUEUE_S = 60.0  # for a narrow link; what would wait longer is dropped
_SAME_SIZE_BYTES = 8


@dataclass(slots=True)
class _Flight:
    to: int
    envelope: Envelope
    size: int
    starts: float = 0.0  # when its first byte gets onto a narrow link


@dataclass(slots=True)
class _Lane:
    """One direction of a link with a bandwidth limit."""

    free_at: float = 0.0
    latest: dict[Slot, _Flight] = field(default_factory=dict)


class Faults:
    def __init__(
        self,
        conditions: Conditions,
        traffic: Traffic,
        rng: random.Random,
        deliver: Callable[[Sequence[int], Envelope], None],
    ) -> None:
        self.conditions = conditions
        self.in_flight = 0  # background traffic is not counted
        self._traffic = traffic
        self._rng = rng
        self._deliver = deliver
        self._loop = asyncio.get_running_loop()
        self._flights: list[tuple[float, int, _Flight]] = []  # a heap
        self._order = itertools.count()
        self._lanes: dict[tuple[int, int], _Lane] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._timer_at = math.inf

    def carry(self, to: Sequence[int], envelope: Envelope, size: int) -> None:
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
            self._launch(_Flight(receiver, envelope, size), quality, now)
            if quality.duplicate and chance() < quality.duplicate:
                self._traffic.events["duplicated"] += 1
                self._launch(_Flight(receiver, envelope, size), quality, now)
        self._set_timer()

    def purge(self, doomed: Callable[[int, int], bool]) -> None:
        """Lose what is in flight from a to b wherever `doomed(a, b)`."""
        kept = []
        for entry in self._flights:
            flight = entry[2]
            if doomed(flight.envelope.sender, flight.to):
                self._traffic.events["dropped"] += 1
                self.in_flight -= not flight.envelope.message.background
            else:
                kept.append(entry)
        heapq.heapify(kept)
        self._flights = kept
        self._lanes = {pair: lane for pair, lane in self._lanes.items() if not doomed(*pair)}

    def close(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def _launch(self, flight: _Flight, quality: Quality, now: float) -> None:
        sent = self._queue(flight, quality.bytes_per_s, now) if quality.bytes_per_s else now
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

    def _queue(self, flight: _Flight, bytes_per_s: float, now: float) -> float | None:
        """When the message's last byte is sent, or None if it does not join the queue."""
        envelope = flight.envelope
        lane = self._lanes.setdefault((envelope.sender, flight.to), _Lane())
        slot = (Heartbeat.kind, 0) if isinstance(envelope.message, Heartbeat) else envelope.slot
        waiting = lane.latest.get(slot) if slot else None
        if waiting and waiting.starts > now and flight.size <= waiting.size + _SAME_SIZE_BYTES:
            # As a real sender would: a newer state takes the place of one that is still queued.
            waiting.envelope = envelope
            return None
        if lane.free_at > now + _LONGEST_QUEUE_S:
            return None
        flight.starts = max(now, lane.free_at)
        lane.free_at = flight.starts + flight.size / bytes_per_s
        if slot:
            lane.latest[slot] = flight
        return lane.free_at

    def _set_timer(self) -> None:
        if self._flights and self._flights[0][0] < self._timer_at:
            self.close()
            self._timer_at = self._flights[0][0]
            self._timer = self._loop.call_at(self._timer_at, self._land)

    def _land(self) -> None:
        # A loop may round its timers, so trust the one that rang over the clock.
        due = max(self._loop.time(), self._timer_at)
        self._timer, self._timer_at = None, math.inf
        while self._flights and self._flights[0][0] <= due:
            flight = heapq.heappop(self._flights)[2]
            self.in_flight -= not flight.envelope.message.background
            self._deliver((flight.to,), flight.envelope)
        self._set_timer()
