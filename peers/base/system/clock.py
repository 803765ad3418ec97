"""Event loops for the real clock and for virtual time."""

import asyncio
import concurrent.futures
import math
import selectors
import threading
from collections import deque
from collections.abc import Callable, Coroutine
from contextvars import Context
from typing import Any, TypeVar

T = TypeVar("T")

QUANTUM_S = 1e-4
"""The least time that a turn of the virtual loop takes, so that endless work lets time pass."""

_QUANTA_PER_S = round(1 / QUANTUM_S)
_TURNS_PER_POLL = 64


class _SkippingSelector(selectors.DefaultSelector):
    """Where a selector would wait for the next timer, this one moves the clock there."""

    def __init__(self) -> None:
        super().__init__()
        self.quanta = 0
        self.alarms: dict[asyncio.Future[None], int] = {}  # the quantum at which each is due
        self._turns = 0

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is None:
            return super().select(None)
        jump = max(1, math.ceil(timeout * _QUANTA_PER_S - 1e-3))
        if self.alarms:
            jump = self._fire_alarms_within(jump)
        self.quanta += jump
        self._turns += 1
        # Only signals and other threads write to the loop's one socket. They can wait a few turns,
        # so it is not polled in every one.
        return [] if self._turns % _TURNS_PER_POLL else super().select(0)

    def _fire_alarms_within(self, jump: int) -> int:
        """Cut a jump short at the next alarm, unless that is within a quantum of the next timer."""
        if (left := max(1, min(self.alarms.values()) - self.quanta)) < jump - 1:
            jump = left
        for alarm, due in self.alarms.items():
            if due <= self.quanta + jump and not alarm.done():
                alarm.set_result(None)
        return jump


class VirtualLoop(asyncio.SelectorEventLoop):
    """A loop that jumps to the next timer. Its time is whole quanta, so every run is the same."""

    # These belong to asyncio's base class.
    _closed: bool
    _stopping: bool
    _ready: deque[asyncio.Handle]
    _scheduled: list[asyncio.TimerHandle]

    def __init__(self) -> None:
        self._skipping = _SkippingSelector()
        super().__init__(self._skipping)
        self._clock_resolution = (
            QUANTUM_S / 100
        )  # Timers that differ only by rounding fire together.

    # asyncio asks this twice for each turn of an actor. `bool()` says False without a Python call.
    get_debug = bool

    def time(self) -> float:
        return self._skipping.quanta / _QUANTA_PER_S

    def call_soon(  # type: ignore[override]
        self, callback: Callable[..., object], *args: Any, context: Context | None = None
    ) -> asyncio.Handle:
        """As asyncio's own, without two inner calls. Every turn of every actor starts here."""
        if self._closed:
            raise RuntimeError("Event loop is closed")
        handle = asyncio.Handle(callback, args, self, context)
        self._ready.append(handle)
        return handle

    def quiet_s(self) -> float:
        """For how long nothing else will run. It is 0 if that is not known."""
        if self._ready or self._stopping:
            return 0.0
        timers = [timer.when() for timer in self._scheduled if not timer.cancelled()]
        alarms = [quantum / _QUANTA_PER_S for quantum in self._skipping.alarms.values()]
        return min([*timers, *alarms], default=self.time()) - self.time()

    def skip(self, seconds: float) -> None:
        """Move the clock on, by less than `quiet_s`."""
        self._skipping.quanta += round(seconds * _QUANTA_PER_S)


class Interrupt:
    """Ends every sleep on it, from when it is set. A wait on an Event with a timeout costs more."""

    def __init__(self) -> None:
        self._set = False
        self._sleepers: list[asyncio.Future[None]] = []

    def set(self) -> None:
        self._set = True
        for sleeper in self._sleepers:
            _wake(sleeper)

    async def sleep(self, seconds: float) -> None:
        if self._set or seconds <= 0:
            await asyncio.sleep(0)
            return
        loop = asyncio.get_running_loop()
        self._sleepers.append(sleeper := loop.create_future())
        timer = loop.call_later(seconds, _wake, sleeper)
        try:
            await sleeper
        finally:
            timer.cancel()
            self._sleepers.remove(sleeper)


def _wake(sleeper: asyncio.Future[None]) -> None:
    if not sleeper.done():
        sleeper.set_result(None)


async def sleep_unnoticed(seconds: float) -> None:
    """Sleep on a swarm's clock without changing what the swarm does.

    asyncio keeps its timers in a heap, so one more timer changes the order of others that are due
    together, and with it every figure of a seeded run. On a virtual clock this sets no timer.
    """
    loop = asyncio.get_running_loop()
    if not isinstance(loop, VirtualLoop):
        await asyncio.sleep(seconds)
        return
    alarm, alarms = loop.create_future(), loop._skipping.alarms
    alarms[alarm] = loop._skipping.quanta + round(seconds * _QUANTA_PER_S)
    try:
        await alarm
    finally:
        del alarms[alarm]


def new_loop(clock: str = "real") -> asyncio.AbstractEventLoop:
    if clock == "virtual":
        return VirtualLoop()
    try:
        import uvloop
    except ImportError:
        return asyncio.new_event_loop()
    return uvloop.new_event_loop()


def run_on(clock: str, work: Coroutine[Any, Any, T]) -> T:
    """Like `asyncio.run`, on a new loop for this clock."""
    with asyncio.Runner(loop_factory=lambda: new_loop(clock)) as runner:
        return runner.run(work)


def run_anywhere(clock: str, work: Coroutine[Any, Any, T]) -> T:
    """Like `run_on`, even if this thread has a loop running, as a notebook's has."""
    if asyncio._get_running_loop() is None:
        return run_on(clock, work)
    started: concurrent.futures.Future[asyncio.Task[T]] = concurrent.futures.Future()

    async def follow() -> T:
        started.set_result(asyncio.create_task(work))
        return await started.result()

    with concurrent.futures.ThreadPoolExecutor(1, "swarm") as thread:
        outcome = thread.submit(run_on, clock, follow())
        try:
            return outcome.result()
        except KeyboardInterrupt:
            task = started.result()
            task.get_loop().call_soon_threadsafe(task.cancel)
            raise


async def aside(work: Callable[[], T]) -> T:
    """Run blocking work in a thread. On a virtual loop, run it at once and in no virtual time."""
    if isinstance(asyncio.get_running_loop(), VirtualLoop):
        return work()
    outcome: concurrent.futures.Future[T] = concurrent.futures.Future()
    outcome.set_running_or_notify_cancel()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    # This is a daemon thread because Ctrl-C would have to wait for the loop's own executor.
    threading.Thread(target=attempt, name="aside", daemon=True).start()
    return await asyncio.wrap_future(outcome)
