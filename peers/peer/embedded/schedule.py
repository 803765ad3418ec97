"""Heartbeats and rounds for a peer that is only told the time."""

import math
import numbers

from peers.base.errors import InputError
from peers.peer.core.pacing import Pacer


class Schedule:
    """Says when a heartbeat is due, and keeps the pacer's round up to date."""

    def __init__(self, heartbeat_s: float, round_s: float) -> None:
        """With a `round_s` of 0 there are no rounds."""
        self.pacer: Pacer | None = None
        if round_s:
            self.pacer = Pacer()
            self.pacer.timed = self.pacer.simultaneous = True
        self._heartbeat_s = heartbeat_s
        self._round_s = round_s
        self._now = -math.inf
        self._started = self._next_beat = math.nan

    def advance(self, now: float) -> bool:
        """Take the time, and say whether a heartbeat is due.

        Silence is counted in heartbeats. However long the program was stalled, only one is due,
        so that the peer suspects nobody for what it had no chance to read.
        """
        if not (isinstance(now, numbers.Real) and math.isfinite(now)):
            raise InputError(f"the time must be a finite number of seconds, not {now!r:.60}")
        if now < self._now:
            raise InputError(
                f"the time has run backwards, from {self._now!r} to {now!r}: "
                "use a clock that never does, such as time.monotonic"
            )
        if self._now == -math.inf:
            self._started, self._next_beat = now, now + self._heartbeat_s
        self._now = now
        if (pacer := self.pacer) is not None:
            pacer.round = max(pacer.round, int((now - self._started) / self._round_s))
            if now >= self._start_of(pacer.round + 1):  # The division may have rounded down.
                pacer.round += 1
        if now < self._next_beat:
            return False
        late = now - self._next_beat > self._heartbeat_s / 2
        self._next_beat = (now if late else self._next_beat) + self._heartbeat_s
        return True

    def wake_at(self, deadline: float | None) -> float:
        """The first of the next heartbeat, the round that the peer wants, and its deadline."""
        wanted = math.inf if self.pacer is None else self._start_of(self.pacer.wanted)
        return min(self._next_beat, wanted, math.inf if deadline is None else deadline)

    def _start_of(self, round: float) -> float:
        return self._started + round * self._round_s
