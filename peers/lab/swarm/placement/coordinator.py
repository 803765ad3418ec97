"""The parent's side of a swarm whose peers are spread over workers."""

import asyncio
import contextlib
import secrets
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from peers.base.errors import AlgorithmError, InvariantError, PeersError, WorkerError, stopped
from peers.base.system.clock import Interrupt
from peers.lab.settings import Settings
from peers.lab.site.link_requests import LinkRequest
from peers.lab.site.remark import Remark
from peers.lab.site.step_hooks import ValueListener
from peers.lab.site.tracer import Sink, time_of
from peers.lab.swarm.placement.dask_workers import DaskWorkers
from peers.lab.swarm.placement.partition import partition
from peers.lab.swarm.placement.processes import Processes
from peers.lab.swarm.placement.worker_client import Answer, Launcher, WorkerClient
from peers.lab.verdict.probe import Reading
from peers.lab.verdict.termination import IdleReport, at_rest
from peers.lab.world.commands import Command
from peers.lab.world.commands.definition import BY_PEERS
from peers.lab.world.world import Status, World
from peers.node.traffic import Traffic
from peers.peer.core.interface import Value
from peers.peer.program.plugin import require_portable
from protocol import VERSION

SHORTEST_LIMIT_S = 20.0
"""The least time that a worker gets to answer. One turn of a busy loop can take seconds."""

_QUICKEST_POLL_S = 0.005


class Coordinator:
    """The `Placement` that spreads peers over workers. It holds no peer and relays no message.

    It sends each command to every worker, gathers their readings, keeps their heartbeats in step
    and notices when one dies.
    """

    def __init__(
        self, world: World, settings: Settings, on_loss: Callable[[str, list[int]], Awaitable[None]]
    ) -> None:
        """`on_loss` gets the name of a worker that has died, and the peers that it held."""
        require_portable(settings.algorithm)
        self.failure: PeersError | None = None
        self.failed = Interrupt()
        self.stray = Remark()
        self._world = world
        self._settings = settings
        self._on_loss = on_loss
        self._launcher: Launcher = (
            Processes(settings.workers or 1)
            if settings.dask is None
            else DaskWorkers(settings.dask, settings.workers)
        )
        self._clients: dict[int, WorkerClient] = {}  # by host; a dead one stays until handled
        self._homes: dict[int, int] = {}  # the host of each peer
        self._traffic: dict[int, Traffic] = {}  # by host, as last heard; kept after its death
        self._changes = 0  # odd while a change is on its way to the workers
        self._sink: Sink | None = None
        self._flushing = asyncio.Lock()
        self._handling_deaths = asyncio.Lock()
        self._supervising: asyncio.Task[None] | None = None

    async def start(self, followed: Sequence[int]) -> None:
        settings = self._settings
        security = settings.security()
        self._clients = dict(enumerate(await self._launcher.launch()))
        for client in self._clients.values():
            security.require_for(client.interface)
        # The user need not give a secret for loopback. A random one keeps other programs out.
        security = replace(security, secret=security.secret or secrets.token_bytes(32))
        self._homes = partition(self._world.links, len(self._clients))
        directory = await self._gather(
            {
                host: client.ask(
                    "open",
                    VERSION,
                    self._world,
                    settings,
                    host,
                    self._homes,
                    client.interface,
                    security,
                )
                for host, client in self._clients.items()
            }
        )
        self._require_all()
        await self._ask("connect", directory)
        self._require_all()
        await self._ask("start", followed, time.time())
        # A silent worker must not hold up `settle` for longer than its timeout.
        if settings.timeout is not None:
            for client in self._clients.values():
                client.limit_s = min(client.limit_s, max(settings.timeout, SHORTEST_LIMIT_S))
        self._supervising = asyncio.create_task(self._supervise())

    async def stop(self) -> None:
        self._fail(stopped())
        if self._supervising is not None:
            self._supervising.cancel()
            await asyncio.gather(self._supervising, return_exceptions=True)
        for client in self._clients.values():
            await client.close()
        await self._launcher.terminate()

    async def change(self, commands: Sequence[Command], touched: Sequence[int]) -> None:
        self._changes += 1
        # No peer may use a link that it has chosen before the worker at the other end has it.
        chosen = any(command.process == BY_PEERS for command in commands)
        waiting = list(self._clients.values()) if chosen else []
        for client in waiting:
            client.ask("suspend")
        try:
            # Every worker must know a new peer's host before any of them hears from that peer.
            if homes := self._new_homes(touched):
                await self._ask("rehome", homes)
            await self._ask("change", commands, touched)
        finally:
            for client in waiting:
                client.ask("release")
            self._changes += 1

    async def until_link_requests(self) -> None:
        await asyncio.sleep(_QUICKEST_POLL_S)  # A worker only ever answers.

    async def take_link_requests(self) -> list[LinkRequest]:
        taken = await self._ask("take_link_requests")
        return [request for each in taken.values() for request in each]

    def finish_link_requests(self) -> None:
        for client in self._clients.values():
            client.ask("finish_link_requests")

    async def idle_reports(self) -> list[IdleReport] | None:
        changes = self._changes
        first = await self._first_wave()
        if first is None or first != await self._ask("idle_report") or changes != self._changes:
            return None
        return list(first.values())

    async def readings(self) -> list[Reading]:
        changes = self._changes
        breached = isinstance(self.failure, InvariantError)
        first = None if breached else await self._first_wave()
        asked = {host: client.ask("reading") for host, client in self._clients.items()}
        readings: dict[int, Reading] = await self._gather(asked, tolerated=InvariantError)
        await asyncio.shield(self._handle_deaths())
        self._traffic |= {host: each.traffic for host, each in readings.items()}
        steady = first == {host: each.idle_report for host, each in readings.items()}
        if not steady or changes != self._changes:
            readings = {host: replace(each, idle_report=None) for host, each in readings.items()}
        gone = [each for host, each in self._traffic.items() if host not in readings]
        return [
            *readings.values(),
            *(Reading(IdleReport(0, 0, False, ()), {}, [], t) for t in gone),
        ]

    async def traffic(self) -> Traffic:
        self._traffic |= await self._ask("traffic")
        total = Traffic()
        for each in self._traffic.values():
            total.add(each)
        return total

    async def progress(self) -> list[float]:
        return [guess for each in (await self._ask("progress")).values() for guess in each]

    async def inspect(self, id: int) -> dict[str, Any] | None:
        asked = {host: client.ask("inspect", id) for host, client in self._clients.items()}
        views = await self._gather(asked, tolerated=InvariantError)
        return next(filter(None, views.values()), None)

    def log_events(self, sink: Sink) -> None:
        self._sink = sink  # The workers have kept their lines since they started.

    async def flush_events(self) -> None:
        await asyncio.shield(self._fetch_events())  # Lines that a worker has given up are not lost.

    def watch_values(self, listener: ValueListener) -> None:
        raise PeersError("the steps of peers in workers cannot be watched one by one")

    async def read_at_once(self, reader: Callable[[dict[int, dict[str, Value]]], None]) -> None:
        """Each worker holds its peers still from its answer on, so the last answer finds all so."""
        changes = self._changes
        try:
            answers = await self._ask("hold")
            whole = len(answers) == len(self._clients) and None not in answers.values()
            if whole and not changes % 2 and changes == self._changes:
                reader({id: values for each in answers.values() for id, values in each.items()})
        finally:
            for client in self._clients.values():
                client.ask("release")

    def halt(self, failure: PeersError) -> None:
        self._fail(failure)
        for client in self._clients.values():
            client.ask("halt", failure)

    def _fail(self, failure: PeersError) -> None:
        self.failure = self.failure or failure
        self.failed.set()

    async def _fetch_events(self) -> None:
        async with self._flushing:
            answers = [await each for each in [c.ask("events") for c in self._clients.values()]]
            lines = [line for answer in answers if answer for line in answer[0] or ()]
            if self._sink is not None:
                self._sink(sorted(lines, key=time_of))

    async def _first_wave(self) -> dict[int, IdleReport] | None:
        """Ask all workers for idle reports, and return them if they add up to a settled swarm.

        The reports are taken at different instants, so they prove nothing until a second wave
        returns the same ones.
        """
        if self._changes % 2:
            return None
        reports = await self._ask("idle_report")
        whole = len(reports) == len(self._clients) and all(reports.values())
        return (
            reports
            if whole and not self._handling_deaths.locked() and at_rest([*reports.values()])
            else None
        )

    async def _ask(self, name: str, *arguments: object) -> dict[int, Any]:
        """Send a request to every worker, and return the answers of those alive, by host."""
        clients = self._clients.items()
        return await self._gather({host: client.ask(name, *arguments) for host, client in clients})

    async def _gather(
        self,
        asked: Mapping[int, Awaitable[Answer | None]],
        tolerated: type[PeersError] | tuple[()] = (),
    ) -> dict[int, Any]:
        values = {}
        for host, pending in asked.items():
            if (answer := await pending) is None:
                continue
            values[host], failure, stray = answer
            if stray is not None:
                self.stray.make(stray)
            if failure is not None and self.failure is None:
                self._fail(failure)
                if isinstance(failure, AlgorithmError):
                    failure.add_note(failure.trace)
        if self.failure is not None and not isinstance(self.failure, tolerated):
            raise self.failure
        return values

    def _require_all(self) -> None:
        for client in self._clients.values():
            if client.dead:
                raise WorkerError(f"{client.name} died as it started")

    def _new_homes(self, touched: Sequence[int]) -> dict[int, int]:
        """Choose a host for each peer that joins, or that restarts after its worker died.

        It is the host with the most of the peer's neighbours, and then the one with fewest peers.
        """
        homes = {}
        for id in touched:
            unplaced = self._homes.get(id) not in self._clients
            if unplaced and self._clients and self._world.status.get(id) is Status.RUNNING:
                near = Counter(map(self._homes.get, self._world.links[id]))
                load = Counter(self._homes.values())
                homes[id] = max(self._clients, key=lambda host: (near[host], -load[host]))
        self._homes |= homes
        return homes

    async def _supervise(self) -> None:
        """Keep the workers' heartbeats in step, and deal with deaths."""
        settings, slowest = self._settings, 0
        lead = max(1, settings.patience // 3)
        with contextlib.suppress(PeersError):  # The error is kept in `failure`.
            while self._clients:
                slowest = min((await self._ask("beat", slowest + lead)).values(), default=0)
                await self._handle_deaths()
                await asyncio.sleep(max(settings.heartbeat / 2, _QUICKEST_POLL_S))

    async def _handle_deaths(self) -> None:
        async with self._handling_deaths:
            for host, client in [*self._clients.items()]:
                if not client.dead or self.failure is not None:
                    continue
                del self._clients[host]
                if not self._clients:
                    self._fail(WorkerError(f"{client.name} died, and it was the last"))
                await self._on_loss(
                    client.name, [id for id, at in self._homes.items() if at == host]
                )
                await self._ask("keep_to", list(self._clients))
