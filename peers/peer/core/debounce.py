"""Waiting for a value to stop changing before passing it on, only to save messages."""

import math

_SHORTEST_S = 0.005
_LONGEST_S = 0.2
_FRESH_START_S = 2.0


class Debouncer:
    """Tells when a value has stopped changing.

    A busy event loop stretches the gaps between changes, so the wait grows with the latest gap.
    """

    __slots__ = ("_changed_at", "deadline")

    def __init__(self) -> None:
        self.deadline: float | None = None
        self._changed_at = -math.inf

    def note_change(self, now: float, delay_s: float) -> None:
        """Start the wait again. `delay_s` is the usual delay of the peer's links."""
        gap_s = now - self._changed_at
        stretch_s = min(2 * gap_s, _LONGEST_S) if gap_s < _FRESH_START_S else 0.0
        self._changed_at = now
        self.deadline = now + _SHORTEST_S + 2 * delay_s + stretch_s

    def over(self, now: float) -> bool:
        """True once, when the value has held still for long enough."""
        if self.deadline is None or now < self.deadline:
            return False
        self.deadline = None
        return True
