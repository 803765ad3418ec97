"""When the next frame may be taken, so that watching costs the swarm a small, fixed share."""

import time

_SHARE = 0.03
_BUSY_PERIOD_S = 0.03
_QUIET_PERIOD_S = 0.2
# After a command, this much of the future budget may be spent to show its effect at once.
_CREDIT_S = 3.0


class FrameRate:
    def __init__(self) -> None:
        self._paid_until = 0.0
        self._taken_at = 0.0

    def spend(self, cost_s: float) -> None:
        self._paid_until = max(self._paid_until, time.monotonic()) + cost_s / _SHARE

    def note_frame(self) -> None:
        self._taken_at = time.monotonic()

    def wait_s(self, *, quiet: bool = False, urgent: bool = False) -> float:
        """How long it is until the next frame. It is due if this is not above 0."""
        if urgent:
            return self._paid_until - _CREDIT_S - time.monotonic()
        period_s = _QUIET_PERIOD_S if quiet else _BUSY_PERIOD_S
        return max(self._paid_until, self._taken_at + period_s) - time.monotonic()
