"""Reaching a swarm from a loop that has other things to do, such as a server's or a notebook's.

On the real clock the swarm shares that loop. Virtual time needs a loop of its own, so it gets a
thread, and that loop runs only while a command does. Between commands its time stands still, and
a run repeats exactly however slowly the commands come. The peers' first steps wait for the first
command too, so that a `hold` can come before them.
"""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Coroutine
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractAsyncContextManager
from typing import Any, TypeVar

from peers.base.system.clock import VirtualLoop
from peers.lab.swarm.executor import Executor, Reply
from peers.lab.world.commands import Command

T = TypeVar("T")
Work = Coroutine[Any, Any, T]


class Driver:
    """Runs work on a swarm from another task. This one serves the real clock, on the same loop."""

    executor: Executor

    async def start(self, swarm: AbstractAsyncContextManager[Executor]) -> None:
        self.executor = await swarm.__aenter__()

    async def take_first_steps(self) -> None:
        """Let the peers take the first steps that are still waiting for a command."""

    async def run(self, work: Work[T]) -> T:
        """Do something on the swarm's loop, with its clock running."""
        return await work

    async def look(self, read: Callable[[], Work[T]]) -> T:
        """Read from the observer, which moves no virtual clock."""
        return await read()

    async def execute(self, command: Command) -> Reply:
        return await self.run(self.executor.execute(command))

    async def sleep(self, seconds: float) -> None:
        """Let time pass on the swarm's clock. If the swarm ends meanwhile, so does the sleep."""
        try:
            await self.run(asyncio.sleep(seconds))
        except asyncio.CancelledError:
            if (task := asyncio.current_task()) is None or task.cancelling():
                raise

    async def close(self) -> None:
        pass


class _VirtualDriver(Driver):
    def __init__(self) -> None:
        self._loop = VirtualLoop()
        self._thread = ThreadPoolExecutor(1, "virtual-clock")
        self._running: set[Future[Any]] = set()
        self._start: Future[None] = Future()
        self._first_steps: asyncio.Future[None] | None = None

    async def start(self, swarm: AbstractAsyncContextManager[Executor]) -> None:
        entered = False

        async def enter() -> None:
            nonlocal entered
            try:
                self.executor = await swarm.__aenter__()
                entered = True
            finally:
                self._loop.stop()  # This is the last turn before the peers' first.

        self._start = asyncio.run_coroutine_threadsafe(enter(), self._loop)
        await asyncio.wrap_future(self._thread.submit(self._loop.run_forever))
        if not entered:
            await self.take_first_steps()
            self._start.result()

    async def take_first_steps(self) -> None:
        if self._first_steps is None:
            turning = self._thread.submit(self._turn_until, self._start)
            self._first_steps = asyncio.wrap_future(turning)
        await asyncio.shield(self._first_steps)

    async def execute(self, command: Command) -> Reply:
        if command.verb == "lie" and self._first_steps is None:  # It needs no turn of the loop.
            return await self.look(lambda: self.executor.execute(command))
        if command.verb == "hold" and self._first_steps is None:
            self._thread.submit(self.executor.holding.keep_first_steps)
        return await super().execute(command)

    async def run(self, work: Work[T]) -> T:
        try:
            await self.take_first_steps()
        except BaseException:
            work.close()
            raise
        alone = not self._running
        outcome = asyncio.run_coroutine_threadsafe(work, self._loop)
        self._running.add(outcome)
        turning = self._thread.submit(self._turn_until, outcome)
        try:
            return await asyncio.wrap_future(outcome)
        finally:
            self._running.discard(outcome)
            # Wait until the loop has stopped, so that the next command always starts a new turn.
            if alone:
                await asyncio.wrap_future(turning)

    async def look(self, read: Callable[[], Work[T]]) -> T:
        outcome: Future[T] = Future()

        def job() -> None:
            if outcome.done() or not outcome.set_running_or_notify_cancel():
                return
            try:
                # With all peers in this process a read never waits, so one step finishes it.
                read().send(None)
            except StopIteration as finished:
                outcome.set_result(finished.value)
            except Exception as error:
                outcome.set_exception(error)

        self._thread.submit(job)
        # A command is keeping the thread busy, so the loop is asked too. The first to come does it.
        if self._running:
            self._loop.call_soon_threadsafe(job)
        return await asyncio.wrap_future(outcome)

    async def close(self) -> None:
        for outcome in list(self._running):
            outcome.cancel()
        await asyncio.wrap_future(self._thread.submit(self._finish))
        self._thread.shutdown()

    def _turn_until(self, outcome: Future[Any]) -> None:
        if not outcome.done():
            outcome.add_done_callback(lambda _: self._loop.call_soon_threadsafe(self._loop.stop))
            self._loop.run_forever()

    def _finish(self) -> None:
        while tasks := asyncio.all_tasks(self._loop):
            for task in tasks:
                task.cancel()
            self._loop.run_until_complete(asyncio.wait(tasks))
        self._loop.close()


@contextlib.asynccontextmanager
async def drive(swarm: AbstractAsyncContextManager[Executor], clock: str) -> AsyncIterator[Driver]:
    driver = _VirtualDriver() if clock == "virtual" else Driver()
    try:
        await driver.start(swarm)
        try:
            yield driver
        finally:
            await driver.run(swarm.__aexit__(None, None, None))
    finally:
        await driver.close()
