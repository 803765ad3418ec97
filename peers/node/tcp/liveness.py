"""Telling when a connection may have stopped carrying data, in either direction.

Time is counted in the endpoint's ticks, and a tick that comes late is not counted, so a host that
is busy or stalled doubts nobody. A busy host does fall silent itself. Doubt therefore closes
nothing: it only starts a search for a connection that works (see `dialler`).
"""

TICK_S = 0.5
LATE_S = 0.1
PATIENCE_TICKS = 4


class Liveness:
    """Counts the ticks since anything arrived, and since the other side last heard us."""

    def __init__(self) -> None:
        self.patience: float = PATIENCE_TICKS
        self._silent_ticks = 0
        self._unheard_ticks: int | None = None  # None while the other side hears us

    @property
    def hears(self) -> bool:
        return self._silent_ticks <= self.patience

    @property
    def doubtful(self) -> bool:
        return not self.hears or (self._unheard_ticks or 0) >= self.patience

    def tick(self) -> None:
        self._silent_ticks += 1
        if self._unheard_ticks is not None:
            self._unheard_ticks += 1

    def data_arrived(self) -> None:
        self._silent_ticks = 0

    def keepalive_arrived(self, hears_us: bool) -> None:
        self._unheard_ticks = None if hears_us else self._unheard_ticks or 0
