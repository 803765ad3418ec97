"""What follows a swarm between its commands: the event log, and the monitor of its assertions."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Iterable, Iterator

from peers.base import units
from peers.base.errors import (
    AlgorithmError,
    CheckError,
    InvariantError,
    PeersError,
    UnsettledError,
)
from peers.lab.settings import Settings
from peers.lab.swarm.event_log import EventLog
from peers.lab.verdict.checks.monitor import Monitor
from peers.lab.verdict.grace import Grace
from peers.lab.verdict.observer import Observer
from peers.lab.verdict.placement import Placement
from peers.lab.world.commands import Command
from peers.lab.world.world import World
from peers.peer.program.params import remarks_on_params
from peers.peer.program.program import Program, why_unprovable
from peers.peer.program.traits import near_misses, traits_of

READING_EVERY_S = 0.02
"""How often the values of peers in workers are read, for an invariant or a check."""

_FLUSH_EVERY_S = 0.1


def remarks_on_assertions(settings: Settings) -> Iterator[str]:
    """What a user might take for checked or for switched off, and is not."""
    yield from near_misses(settings.algorithm)
    yield from remarks_on_params(settings.param)
    if settings.detect_settling and (why := why_unprovable(settings)):
        yield f"the column `proved` stays empty, as {why}"
    traits = traits_of(settings.algorithm)
    hooks = ["invariant"] * bool(traits.invariant)
    hooks += ["check"] * bool(traits.never_quiet and traits.check)
    if settings.spread_out and hooks:
        yield (
            f"with workers, {traits.name}'s {' and '.join(hooks)} cannot run after every step, but "
            f"only on readings of all peers at one instant, {units.show_duration(READING_EVERY_S)} "
            "or more apart; a failure between two readings goes unseen"
        )


class Auditor:
    """Without `--events`, an invariant or endless work, it only passes on the peers' note."""

    def __init__(
        self, world: World, settings: Settings, program: Program, note: Callable[[str], None]
    ) -> None:
        """It opens the log, so that a file that cannot be written stops the swarm's start."""
        self._settings = settings
        self._note = note
        self._log = EventLog(settings.events, settings, program, note) if settings.events else None
        self._monitor: Monitor | None = None
        if (traits := program.traits).invariant or traits.never_quiet:
            self._monitor = Monitor(world, settings, program, self._now_s, self._halt)
        self._traits = traits
        self._placement: Placement | None = None
        self._tasks: list[asyncio.Task[None]] = []

    def begin(self, placement: Placement, observer: Observer) -> None:
        """Call it when the placement has started, before anything is awaited."""
        self._placement, self._observer = placement, observer
        placement.stray.pass_to(self._note)
        if self._log is not None:
            placement.log_events(self._log.write)
            if self._settings.clock == "real":
                self._tasks.append(asyncio.create_task(self._keep_flushing(placement)))
        if (monitor := self._monitor) is None:
            return
        if self._traits.never_quiet:
            observer.grace = Grace(self._traits, monitor)
        if self._settings.spread_out:
            self._tasks.append(asyncio.create_task(self._keep_reading(placement, monitor)))
        else:
            placement.watch_values(monitor.note_step)

    async def end(self, raised: type[BaseException] | None) -> None:
        """Call it before the placement stops."""
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        if self._log is not None:
            try:
                await self._write_failure(self._placement.failure if self._placement else None)
            finally:
                self._log.__exit__(raised)

    async def note_commands(self, commands: Iterable[Command], *, changed: bool) -> None:
        """`changed` says that the world has just taken them, and the peers have yet to."""
        if changed and self._monitor is not None:
            self._monitor.note_change()
        await self._log_commands(commands)

    async def note_relinking(self, commands: Iterable[Command]) -> None:
        """The world has just taken these changes, which the peers have asked for."""
        if self._monitor is not None:
            self._monitor.note_relinking()
        await self._log_commands(commands)

    async def _log_commands(self, commands: Iterable[Command]) -> None:
        if self._log is not None and self._placement is not None:
            await self._placement.flush_events()
            for command in commands:
                self._log.command(self._now_s(), command)

    async def read_workers(self) -> None:
        """Try the assertions on the values as they are now, which no step has done with workers."""
        if self._monitor and self._placement and self._settings.spread_out:
            await self._placement.read_at_once(self._monitor.note_reading)

    @contextlib.asynccontextmanager
    async def logging_failure(self) -> AsyncIterator[None]:
        """Raise the breach of an invariant if there is one by the end, and log any failure."""
        try:
            yield
            if self._placement and isinstance(self._placement.failure, InvariantError):
                raise self._placement.failure
        except PeersError as error:
            await self._write_failure(error)
            raise
        await self._write_failure(None)

    async def _write_failure(self, error: PeersError | None) -> None:
        if self._log is not None and self._placement is not None:
            await self._placement.flush_events()
            if isinstance(error, AlgorithmError | CheckError | UnsettledError):
                self._log.failure(self._now_s(), error)

    def _now_s(self) -> float:
        return self._observer.now_s

    def _halt(self, error: PeersError) -> None:
        if self._placement is not None:
            self._placement.halt(error)
            self._observer.disturb()  # It may be at rest, and not looking.

    async def _keep_flushing(self, placement: Placement) -> None:
        while True:
            await asyncio.sleep(_FLUSH_EVERY_S)
            await placement.flush_events()

    async def _keep_reading(self, placement: Placement, monitor: Monitor) -> None:
        with contextlib.suppress(PeersError):  # The placement keeps it, for whoever waits.
            while True:
                started_s = self._now_s()
                await placement.read_at_once(monitor.note_reading)
                # The peers stand still while they are read, so leave them most of the time.
                await asyncio.sleep(max(READING_EVERY_S, 4 * (self._now_s() - started_s)))
