"""A running swarm, and the one place where commands are carried out on it."""

import asyncio
import contextlib
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from peers import capacity, units
from peers.control.churn import random_change
from peers.control.language import Command
from peers.control.world import World
from peers.errors import CheckError, InputError, UnsettledError
from peers.network.clock import aside
from peers.network.site import Site
from peers.observer.observer import Observer, Settling
from peers.observer.reference import Comparison, compare
from peers.observer.result import Result
from peers.program import Program
from peers.settings import Settings
from topologies import Graph

Reply = Settling | Comparison | Result | None

_READING = ("wait", "settle", "check", "show", "stop")

ENDLESS_CHURN = "a swarm cannot settle while churn is on: use `churn off` first, or give --timeout"


@dataclass(frozen=True)
class Event:
    """A command that has been carried out, and when on the swarm's clock."""

    command: Command
    started_s: float
    ended_s: float


class Executor:
    """Use it with `async with`, on a loop that suits `settings.clock`."""

    def __init__(self, graph: Graph, settings: Settings) -> None:
        self.settings = settings
        self.program = Program(settings)
        self.world = World(graph, settings)
        capacity.check(self.world, settings)
        self.listeners: list[Callable[[Event], None]] = []
        self._churn: asyncio.Task[None] | None = None
        self._churn_rng = random.Random(f"churn {settings.seed}")

    async def __aenter__(self) -> Self:
        self._changing = asyncio.Lock()
        self.site = Site(self.world, self.settings, self.program)
        try:
            await self.site.start()
        except BaseException:
            await self.site.stop()
            raise
        self.observer = Observer(self.world, self.site)
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._stop_churn()
        await self.site.stop()

    async def execute(self, command: Command) -> Reply:
        """Raises InputError, with nothing changed, if the command does not apply."""
        if command.verb == "settle" and self.world.churn_per_s and self.settings.timeout is None:
            raise InputError(ENDLESS_CHURN)
        started_s = self.observer.now_s
        if command.verb not in _READING:
            await self._change(command)
        try:
            reply = await self._follow_through(command)
        except (UnsettledError, CheckError):  # it failed, but it was given
            self._announce(command, started_s)
            raise
        self._announce(command, started_s)
        return reply

    async def settle(self) -> Settling:
        timeout_s = self.settings.timeout
        if not await self.observer.until_settled(timeout_s):
            why = ", as churn is still on" if self.world.churn_per_s else ""
            raise UnsettledError(f"not settled after {units.show_duration(timeout_s or 0)}{why}")
        return self.observer.settling()

    async def result(self) -> Result:
        snapshot = await self.observer.snapshot()
        return Result.of(snapshot, self.program.columns, self.settings.scale)

    async def check(self) -> Comparison:
        snapshot = await self.observer.snapshot()
        graph = self.world.visible()
        comparison = await aside(
            lambda: compare(snapshot, graph, self.settings, self.program.columns)
        )
        if not comparison.passed:
            hint = "" if snapshot.settled else "; the swarm had not settled, so `settle` first"
            raise CheckError(f"check failed: {comparison.failure}{hint}")
        return comparison

    def _announce(self, command: Command, started_s: float) -> None:
        for listener in self.listeners:
            listener(Event(command, started_s, self.observer.now_s))

    async def _follow_through(self, command: Command) -> Reply:
        match command.verb:
            case "wait":
                await self._wait(command.amount)
            case "settle":
                return await self.settle()
            case "check":
                return await self.check()
            case "show":
                return await self.result()
            case "churn":
                await self._stop_churn()
                if command.amount:
                    self._churn = asyncio.create_task(self._keep_churning(command.amount))
        return None

    async def _change(self, command: Command) -> None:
        async with self._changing:
            capacity.check_growth(self.world, self.settings, command)
            touched = self.world.apply(command)
            self.observer.disturb()
            await self.site.reconcile(touched)

    async def _wait(self, seconds: float) -> None:
        end_s = self.observer.now_s + seconds
        await self.observer.until_settled(seconds)  # so that the next stats know when it settled
        await asyncio.sleep(max(0.0, end_s - self.observer.now_s))

    async def _keep_churning(self, per_s: float) -> None:
        usual_links = self.world.link_count
        due_s = self.observer.now_s
        while True:
            due_s += self._churn_rng.expovariate(per_s)
            await asyncio.sleep(max(0.0, due_s - self.observer.now_s))
            if command := random_change(self.world, self._churn_rng, usual_links):
                with contextlib.suppress(InputError):
                    await self._change(command)

    async def _stop_churn(self) -> None:
        if self._churn is not None:
            self._churn.cancel()
            await asyncio.gather(self._churn, return_exceptions=True)
            self._churn = None
