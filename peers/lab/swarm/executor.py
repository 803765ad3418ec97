"""A running swarm, and the one place where commands are carried out on it."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from peers.base.errors import CheckError, InvariantError, PeersError, UnsettledError
from peers.base.result import Result
from peers.base.system.clock import aside
from peers.lab.settings import Settings
from peers.lab.site.hold.hold import Hold
from peers.lab.site.site import Site
from peers.lab.site.step_hooks import ValueListener
from peers.lab.swarm import capacity
from peers.lab.swarm.auditor import Auditor
from peers.lab.swarm.churner import Churner, Fill
from peers.lab.swarm.hold_commands import HoldCommands
from peers.lab.swarm.overlay import Overlay
from peers.lab.swarm.pending import Pending
from peers.lab.swarm.placement.local import Local
from peers.lab.swarm.sources import graph_of
from peers.lab.swarm.ticker import Ticker
from peers.lab.swarm.wait_commands import WaitCommands
from peers.lab.verdict.checks.comparison import Comparison, compare, errors_of
from peers.lab.verdict.checks.reference import Problem, problem_of
from peers.lab.verdict.observer import Observer, Settling, Snapshot
from peers.lab.verdict.placement import Placement
from peers.lab.verdict.scaling import tabulate
from peers.lab.world.agenda import Batch
from peers.lab.world.commands import Command
from peers.lab.world.commands.definition import BY_PEERS
from peers.lab.world.language import parse_words
from peers.lab.world.windows import changes
from peers.lab.world.world import Status, World
from peers.peer.program.params import why_unknown
from peers.peer.program.program import Program
from topologies import Graph, Trace

Reply = Settling | Comparison | Result | Pending | None


@dataclass(frozen=True)
class Event:
    """A command that has been carried out, and when on the swarm's clock."""

    command: Command
    started_s: float
    ended_s: float
    failure: PeersError | None = None


class Executor:
    """A running swarm: its world, the placement of its peers, and its observer.

    Every front end carries out its commands through one of these. A change is applied whole and
    one at a time, first to the world and then to the peers that it touches, and a command that is
    refused changes nothing. Use it with `async with`, on a loop that suits `settings.clock`.
    """

    def __init__(
        self, source: Graph | Trace, settings: Settings, followed: Sequence[int] = ()
    ) -> None:
        self.followed = followed  # The ids of the peers whose latest events are kept all along.
        self.trace = source if isinstance(source, Trace) else None
        graph = graph_of(source)
        self.window = 0  # The index of the trace's present window.
        tick = settings.forget is not None
        self._batches = changes(self.trace, tick=tick) if self.trace else iter(())
        self.settings = settings
        self.program = Program(settings, len(graph.nodes))
        self.world = World(graph, settings)
        capacity.check(self.world, settings)
        self.listeners: list[Callable[[Event], None]] = []
        self.on_begin: list[Callable[[Command], None]] = []  # if it only waits or looks
        self.on_change: list[Callable[[Sequence[Command]], None]] = []  # as the world takes them
        self.losses: list[str] = []  # There is a sentence here for each worker that has died.
        self.on_note: list[Callable[[str], None]] = []
        self._ranks_empty = False  # Whether they were in the latest result.
        self._under_way: set[asyncio.Task[None]] = set()

    async def __aenter__(self) -> Self:
        self._changing = asyncio.Lock()
        self._churner = Churner(self.world, self.settings, self._change_by, self.note)
        self.placement = self._place()
        self._auditor = Auditor(self.world, self.settings, self.program, self.note)
        try:
            await self.placement.start(self.followed)
        except BaseException as error:
            await self._stop(type(error))
            raise
        self.observer = Observer(self.world, self.placement, self.program)
        self._auditor.begin(self.placement, self.observer)
        self._ticker = Ticker(self.observer, self._tick, self.note)
        self._waits = WaitCommands(
            self.world, self.settings, self.program, self.observer, self._ticker, self.note
        )
        self.holding = HoldCommands(self.world, self.placement, self.note)
        self.overlay = Overlay(self.world, self.settings, self.placement, self._change_by)
        self.overlay.start()
        if self.trace is not None and self.settings.play is not None:
            self._churner.play(self.trace, self.settings.play)
        windowed = self.trace is not None and self.trace.window_s
        if self.settings.forget is not None and not windowed:
            self._ticker.start(self.settings.window)
        return self

    async def __aexit__(self, raised: type[BaseException] | None, *details: object) -> None:
        await self._churner.close()
        await self.overlay.close()
        await self._ticker.close()
        for task in list(self._under_way):
            task.cancel()
            await asyncio.gather(task, return_exceptions=True)
        await self._stop(raised)

    async def _stop(self, raised: type[BaseException] | None) -> None:
        try:
            await self._auditor.end(raised)
        finally:
            await self.placement.stop()

    def watch_values(self, listener: ValueListener) -> None:
        """It gets a peer's id and values after each step that changes them. Not with workers."""
        self.placement.watch_values(listener)

    async def execute(self, command: Command) -> Reply:
        """Raises InputError, with nothing changed, if the command does not apply."""
        if command.changes:
            self._churner.expect(command)
            if command.verb not in ("wait", "settle"):
                await self._churner.catch_up()
        started_s = self.observer.now_s
        if command.changes_world:
            await self._change(command)
        else:
            command.apply(self.world)
            step = self.holding.single_step(command)
            for listener in self.on_begin:
                listener(command)
            await self._auditor.note_commands([command], changed=False)
            if step is not None:
                step()
        try:
            reply = await self._follow_through(command)
            if command.changes:
                await self._churner.catch_up()
            if self.holding.may_have_stepped(command):
                async with self._auditor.logging_failure():  # It raises what the step has broken.
                    await self.overlay.catch_up()
                    self.holding.note_overflow()
                    await self.observer.sleep(0)  # A moment passes, so logs keep steps apart.
        except (UnsettledError, CheckError) as error:  # A recording must hold what has failed.
            if command.changes and self.breach is None:
                await self._churner.catch_up()
            self._announce(command, started_s, error)
            raise
        self._announce(command, started_s)
        return reply

    async def settle(self, timeout_s: float | None = None) -> Settling:
        """`timeout_s` counts from now, and that of the settings from the end of `--play`."""
        Command("settle").apply(self.world)
        if self._under_way:  # A change whose caller was cancelled may not have begun yet.
            await asyncio.sleep(0)
        async with self._auditor.logging_failure():
            settling = await self._waits.settle(timeout_s)
            await self._auditor.read_workers()
        return settling

    async def settled_result(self, timeout_s: float | None = None) -> tuple[Settling, Result]:
        """Settle, and read the values while they still are settled."""
        settling = await self.settle(timeout_s)
        result = await self.result()
        # A tick or a fault can unsettle the swarm between the verdict and the reading.
        while not result.settled and not self.observer.gave_up:
            await self.settle(timeout_s)
            result = await self.result()
        return settling, result

    async def windows(self) -> AsyncIterator[Settling]:
        """Play the trace, if there is one. It yields when each window but the last has settled."""
        while self.trace is not None and self.window + 1 < len(self.trace.windows):
            yield await self.settle()
            await self.next_window()

    async def next_window(self) -> bool:
        """Change the links to those of the trace's next window, if there is one."""
        if (batch := next(self._batches, None)) is not None:
            await self._change(*batch)
            self.window += 1
        return batch is not None

    def note(self, text: str) -> None:
        """Tell the user of something that does not stop the swarm."""
        for listener in self.on_note:
            listener(text)

    @property
    def hold(self) -> Hold:
        """Of a swarm that is held."""
        return self.holding.hold

    @property
    def breach(self) -> InvariantError | None:
        failure = self.placement.failure
        return failure if isinstance(failure, InvariantError) else None

    async def require_invariant(self) -> None:
        """Call it at the end of a run, since a breach may have come while nobody was waiting."""
        if self.program.traits.invariant is not None:
            async with self._auditor.logging_failure():
                await self._auditor.read_workers()

    async def unknown_params(self) -> list[str]:
        """A remark on each parameter that no peer has looked up so far."""
        if not self.settings.param or (self.placement.failure and not self.breach):
            return []
        asked = {name for each in await self.placement.readings() for name in each.params_asked}
        return [why_unknown(name, asked) for name, _ in self.settings.param if name not in asked]

    async def result(self) -> Result:
        snapshot = await self.observer.snapshot()
        result = tabulate(snapshot, self.program.columns, self.settings.scale)
        if self.settings.teleport:
            self._explain_empty_ranks(result)
        if self.trace is None or self.settings.play is not None:
            return result
        start = self.trace.start + self.window * self.trace.window_s
        return replace(result, window={"index": self.window, "start": start})

    async def compare(self, *, rough: bool = False) -> tuple[Snapshot, Comparison]:
        """The values now, and how far they are from the reference, whether right or wrong."""
        snapshot, problem = await self.observer.snapshot(), self.problem()
        return snapshot, await aside(lambda: compare(snapshot, problem, rough=rough))

    async def errors(self) -> dict[str, float]:
        """Each column's error now. Asking changes nothing that a seeded run does."""
        snapshot, problem = await self.observer.snapshot(unnoticed=True), self.problem()
        if self.settings.clock == "virtual":  # `Driver.look` may call this with no loop running.
            return errors_of(snapshot, problem)
        return await aside(lambda: errors_of(snapshot, problem))

    async def check(self, *, rough: bool = False) -> Comparison:
        """Raises CheckError unless the values are right."""
        async with self._auditor.logging_failure():
            snapshot, comparison = await self.compare(rough=rough)
            await self._auditor.read_workers()
            if not (comparison.passed or self.placement.failure):
                first = "`release` and `settle`" if self.world.held else "`settle`"
                hint = "" if snapshot.settled else f"; the swarm had not settled, so {first} first"
                error = CheckError(f"check failed: {comparison.failure}{hint}")
                error.errors = comparison.errors
                raise error
        return comparison

    def problem(self) -> Problem:
        return problem_of(self.world, self.settings)

    def _place(self) -> Placement:
        if not self.settings.spread_out:
            return Local(Site(self.world, self.settings, self.program))
        from peers.lab.swarm.placement.coordinator import Coordinator

        return Coordinator(self.world, self.settings, self._lose)

    async def _lose(self, worker: str, ids: list[int]) -> None:
        """A worker that dies counts as a crash of its peers."""
        world = self.world
        async with self._changing:
            alive = [id for id in ids if world.status.get(id) not in (None, Status.CRASHED)]
            crashes = [parse_words(["crash", world.names[id]]) for id in alive]
            self.losses.append(f"{worker} died, so its {len(alive):,} peers count as crashed")
            self.note(self.losses[-1])
            await self._apply(self._fill_with(crashes))
        for crash in crashes:
            self._announce(crash, self.observer.now_s)

    def _announce(
        self, command: Command, started_s: float, failure: PeersError | None = None
    ) -> None:
        for listener in self.listeners:
            listener(Event(command, started_s, self.observer.now_s, failure))

    async def _follow_through(self, command: Command) -> Reply:
        match command.verb:
            case "wait":
                async with self._auditor.logging_failure():
                    await self._waits.wait(command.amount)
            case "tell" if self.world.status[self.world.ids[command.nodes[0]]] is Status.CRASHED:
                self.note(f"{command.nodes[0]!r} is crashed, so what it was told is lost")
            case "tell":
                async with self._auditor.logging_failure():
                    await asyncio.sleep(0)  # The peer takes its step before the next command.
                    await self.overlay.catch_up()
            case "settle":
                return await self.settle(command.amount)
            case "check":
                return await self.check()
            case "pending":
                return self.holding.pending()
            case "show":
                return await self.result()
        return None

    async def _change(self, *commands: Command, periodic: bool = False) -> None:
        await self._change_by(self._fill_with(commands), periodic)

    async def _tick(self) -> None:
        if not self.world.held:
            await self._change(Command("tick"), periodic=True)

    def _fill_with(self, commands: Sequence[Command]) -> Fill:
        def fill(batch: Batch) -> None:
            capacity.check_growth(self.world, self.settings, commands)
            for command in commands:
                batch.apply(command)

        return fill

    async def _change_by(self, fill: Fill, periodic: bool = False) -> None:
        """Make its changes at one instant, and whole, even if the caller is cancelled."""
        if self.settings.transport == "queue" and not self.settings.spread_out:
            await self._change_whole(fill, periodic)  # It never waits, so nothing cancels it.
            return
        change = asyncio.create_task(self._change_whole(fill, periodic))
        self._under_way.add(change)
        change.add_done_callback(self._under_way.discard)
        await asyncio.shield(change)

    async def _change_whole(self, fill: Fill, periodic: bool) -> None:
        async with self._changing:
            if self.breach is not None:  # This also ends the processes of churn, and the ticks.
                raise self.breach
            await self._apply(fill, periodic)

    async def _apply(self, fill: Fill, periodic: bool = False) -> None:
        fill(batch := self._churner.batch())
        while self.world.weights is not None and self.world.weights.notes:
            self.note(self.world.weights.notes.pop(0))
        if not batch.commands and (self.world.processes.on or self.program.traits.chooses_links):
            return  # Such as a step of `move` that changes no link, or a request that is dropped.
        if batch.commands and batch.commands[0].process == BY_PEERS:
            self.observer.note_relinking()  # No recording has it, since a replay makes it again.
            await self._auditor.note_relinking(batch.commands)
        else:
            await self._note_change(batch.commands, periodic)
        await self.placement.change(batch.commands, list(dict.fromkeys(batch.touched)))

    async def _note_change(self, commands: Sequence[Command], periodic: bool) -> None:
        for listener in self.on_change:
            listener(commands)
        if periodic and self.world.persistent is not None:
            self.observer.note_tick(moved=self.world.persistent.moved)
        else:
            self.observer.disturb()
        await self._auditor.note_commands(commands, changed=not periodic)

    def _explain_empty_ranks(self, result: Result) -> None:
        before, self._ranks_empty = self._ranks_empty, None in result["pagerank"].values()
        if self._ranks_empty and not before:
            self.note("pagerank is empty, as no node of --teleport is running")
