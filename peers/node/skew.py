"""The clock of a peer that `skew` has made fast or slow, or that has been held."""

import math
from collections.abc import Callable


class SkewedClock:
    """It runs at `rate` times the speed of the true clock, and never jumps when that changes."""

    def __init__(self, true_time: Callable[[], float]) -> None:
        self.rate = 1.0
        self._true_time = true_time
        self._true_at_change = self._own_at_change = true_time()
        self._next_beat = 0.0  # in true periods after the process's next beat

    def time(self) -> float:
        return self._own_at_change + self.rate * (self._true_time() - self._true_at_change)

    def true_time_of(self, own_time: float) -> float:
        return self._true_at_change + (own_time - self._own_at_change) / self.rate

    def set_rate(self, rate: float) -> None:
        now = self._true_time()
        self._own_at_change += self.rate * (now - self._true_at_change)
        self._true_at_change, self.rate = now, rate

    def set_time(self, own_time: float) -> None:
        """Go on from this reading, after the clock has been held."""
        self._true_at_change, self._own_at_change = self._true_time(), own_time

    def next_beats(self) -> list[float]:
        """Call it at each beat of the process. It gives the peer's beats, as shares of a period."""
        count = math.ceil((1 - self._next_beat) * self.rate)
        shares = [self._next_beat + index / self.rate for index in range(count)]
        self._next_beat += len(shares) / self.rate - 1
        return shares
