"""The messages that are on their way, in the order in which they are due."""

import asyncio
import heapq
import math
import time
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass

from peers.base.system.clock import VirtualLoop
from protocol.base import Envelope

INSTANTS_PER_S = 10_000
"""Arrivals are rounded to numbered instants, so that all those of one instant can share a timer."""

# A real loop counts whole milliseconds, which would make a short delay much longer, or none at all.
# So the last stretch of a wait below this is spent in turns of the loop, watching a finer clock.
_SHORT_WAIT_S = 0.005
_TIMER_LATENESS_S = 0.0002

Deliver = Callable[[Sequence[int], Envelope], None]

Obstacle = Callable[[int, int], str | None]
"""Why a message cannot get from one peer to another, if it cannot."""


@dataclass(slots=True)
class InFlight:
    """A message on its way to receivers that will all get it at the same time."""

    to: Sequence[int]
    envelope: Envelope


class DelayQueue:
    def __init__(self, deliver: Deliver, background: Container[str]) -> None:
        self.pending = 0
        """How many entries there are, without those whose kind is in `background`."""
        self._background = background
        self._deliver = deliver
        self._loop = asyncio.get_running_loop()
        self._real = not isinstance(self._loop, VirtualLoop)
        self.now: Callable[[], float] = time.perf_counter if self._real else self._loop.time
        """The clock whose instants these are."""
        self._exact_until = -1  # the latest instant that was a short wait away when it was added
        self._by_instant: dict[int, list[InFlight]] = {}
        self._instants: list[int] = []  # the keys of `_by_instant`, as a heap
        self._timer: asyncio.Handle | None = None
        self._timer_instant = math.inf

    @property
    def empty(self) -> bool:
        return not self._instants

    def add(self, instant: int, flight: InFlight) -> None:
        self.pending += flight.envelope.message.kind not in self._background
        if (flights := self._by_instant.get(instant)) is not None:
            flights.append(flight)
            return
        self._by_instant[instant] = [flight]
        heapq.heappush(self._instants, instant)
        if self._real and instant / INSTANTS_PER_S - self.now() < _SHORT_WAIT_S:
            self._exact_until = max(self._exact_until, instant)
        if instant < self._timer_instant:
            self._set_timer()

    def purge(self, obstacle: Obstacle) -> Iterator[tuple[int, Envelope, str]]:
        """Drop what has an obstacle in its way, and give its receiver, itself and the obstacle."""
        for flights in self._by_instant.values():
            for flight in flights:
                envelope, kept = flight.envelope, []
                for receiver in flight.to:
                    if (cause := obstacle(envelope.sender, receiver)) is None:
                        kept.append(receiver)
                    else:
                        yield receiver, envelope, cause
                flight.to = kept
                self.pending -= not (kept or envelope.message.kind in self._background)
            flights[:] = [flight for flight in flights if flight.to]

    def take_all(self) -> list[tuple[int, Envelope]]:
        """Empty the queue. Gives each receiver with its message, the soonest first."""
        flights = [each for at in sorted(self._by_instant) for each in self._by_instant[at]]
        self.close()
        self._by_instant, self._instants, self.pending = {}, [], 0
        self._timer, self._timer_instant = None, math.inf
        return [(receiver, flight.envelope) for flight in flights for receiver in flight.to]

    def close(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def _set_timer(self) -> None:
        self.close()
        self._timer_instant = self._instants[0]
        due_s = self._timer_instant / INSTANTS_PER_S
        if not self._real:
            self._timer = self._loop.call_at(due_s, self._deliver_due)
        elif self._timer_instant > self._exact_until:
            self._timer = self._loop.call_later(due_s - self.now(), self._deliver_due)
        elif (whole_ms := int((due_s - self.now() - _TIMER_LATENESS_S) * 1000)) > 0:
            self._timer = self._loop.call_later(whole_ms / 1000, self._deliver_due)
        else:
            self._timer = self._loop.call_soon(self._deliver_due)

    def _deliver_due(self) -> None:
        due = self.now() * INSTANTS_PER_S
        if self._timer_instant > self._exact_until:
            # A loop may fire a timer slightly early, so trust the timer's time over the clock.
            due = max(due, self._timer_instant)
        self._timer, self._timer_instant = None, math.inf
        instants, deliver = self._instants, self._deliver
        while instants and instants[0] <= due:
            for flight in self._by_instant.pop(heapq.heappop(instants)):
                self.pending -= flight.envelope.message.kind not in self._background
                deliver(flight.to, flight.envelope)
        if instants:
            self._set_timer()
