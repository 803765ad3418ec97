"""The periodic ticks of `--forget`, each of which averages the links into the persistent graph."""

import asyncio
import contextlib
import math
from collections.abc import Awaitable, Callable, Iterator

from peers.base import units
from peers.lab.verdict.observer import Observer

DEFAULT_TICK_S = 1.0
_TICKS_BEFORE_NOTE = 10


class Ticker:
    def __init__(
        self, observer: Observer, tick: Callable[[], Awaitable[None]], note: Callable[[str], None]
    ) -> None:
        self.next_s = math.inf
        """When the next tick is due, on the swarm's clock."""
        self._observer = observer
        self._tick = tick
        self._note = note
        self._period_s = DEFAULT_TICK_S
        self._settles = 0  # How many calls of `settle` are waiting.
        self._task: asyncio.Task[None] | None = None

    def start(self, window_s: float | None) -> None:
        """With a window of 0, the user ticks by hand."""
        if window_s != 0:
            self.next_s = self._period_s = window_s or DEFAULT_TICK_S
            self._task = asyncio.create_task(self._keep_ticking())

    async def close(self) -> None:
        if self._task is not None:
            self._task.cancel()
            await asyncio.gather(self._task, return_exceptions=True)

    @contextlib.contextmanager
    def settle_waiting(self) -> Iterator[None]:
        """If ticks keep the swarm from settling meanwhile, a note says so."""
        self._settles += 1
        try:
            yield
        finally:
            self._settles -= 1

    def blame(self) -> str:
        return (
            f"a tick changes the weights of --forget every {units.show_duration(self._period_s)}, "
            "before the peers have caught up; give a longer --window, or --window 0 to tick by hand"
        )

    async def _keep_ticking(self) -> None:
        observer = self._observer
        in_a_row = 0  # The ticks that have changed a weight while a `settle` was waiting.
        while True:
            self.next_s = observer.now_s + self._period_s
            await asyncio.sleep(self._period_s)
            ticks = observer.ticks
            await self._tick()
            in_a_row = in_a_row + 1 if self._settles and observer.ticks > ticks else 0
            if in_a_row == _TICKS_BEFORE_NOTE:
                self._note(f"still settling, as {self.blame()}")
