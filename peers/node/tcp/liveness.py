"""Telling when a connection may have stopped carrying data, in either direction.

Time is counted in the endpoint's checks, and a check that comes late is not counted, so a host that
is busy or stalled doubts nobody. A busy host does fall silent itself. Doubt therefore closes
nothing: it only starts a search for a connection that works (see `dialler`).
"""

CHECK_EVERY_S = 0.5
LATE_S = 0.1
PATIENCE_CHECKS = 4


class Liveness:
    """Counts the checks since anything arrived, and since the other side last heard us."""

    def __init__(self) -> None:
        self.patience: float = PATIENCE_CHECKS
        self._silent_checks = 0
        self._unheard_checks: int | None = None  # None while the other side hears us

    @property
    def hears(self) -> bool:
        return self._silent_checks <= self.patience

    @property
    def doubtful(self) -> bool:
        return not self.hears or (self._unheard_checks or 0) >= self.patience

    def note_check(self) -> None:
        self._silent_checks += 1
        if self._unheard_checks is not None:
            self._unheard_checks += 1

    def data_arrived(self) -> None:
        self._silent_checks = 0

    def keepalive_arrived(self, hears_us: bool) -> None:
        self._unheard_checks = None if hears_us else self._unheard_checks or 0
