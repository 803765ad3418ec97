"""Counting a run's traffic up to an instant that may be known only afterwards."""

import asyncio
from typing import Any, Self

from peers.base.system.clock import QUANTUM_S, sleep_unnoticed
from peers.lab.swarm.executor import Executor

_ACCURACY = 0.02  # The same as that of the observer's time of settling.


class Meter:
    """The stats of a swarm, from its start or from `reset`. Use it with `async with`.

    An algorithm that is never quiet goes on sending through the grace that confirms its settling.
    So its stats are read all along, at times that lie ever further apart, which does not affect it.
    """

    def __init__(self, executor: Executor) -> None:
        self._observer = executor.observer
        self._never_quiet = executor.program.traits.never_quiet
        self._origin: dict[str, Any] = {"time": 0.0}
        self._readings: list[dict[str, Any]] = []
        self._reading: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        self._start()
        return self

    async def __aexit__(self, *exception: object) -> None:
        self._stop()

    async def reset(self) -> None:
        self._stop()
        self._origin = await self._observer.stats()
        self._readings = [self._origin]
        self._start()

    async def counts_until(self, end_s: float) -> dict[str, int]:
        """By the first reading from that time on."""
        now = await self._observer.stats()
        stats = next((each for each in self._readings if each["time"] >= end_s - 1e-9), now)
        counted = (name for name in stats if name not in ("time", "kinds"))
        return {name: stats[name] - self._origin.get(name, 0) for name in counted}

    def _start(self) -> None:
        if self._never_quiet:
            self._reading = asyncio.create_task(self._keep_reading())

    def _stop(self) -> None:
        if self._reading is not None:
            self._reading.cancel()

    async def _keep_reading(self) -> None:
        while True:
            elapsed_s = self._observer.now_s - self._origin["time"]
            await sleep_unnoticed(max(QUANTUM_S, elapsed_s * _ACCURACY))
            self._readings.append(await self._observer.stats())
