"""Running the processes of churn on the swarm's clock: `churn`, `flap`, `move` and `--play`."""

import asyncio
import math
from collections.abc import Awaitable, Callable

from peers.base import units
from peers.base.system.clock import QUANTUM_S, sleep_unnoticed
from peers.lab.settings import Settings
from peers.lab.swarm import capacity
from peers.lab.world import playback
from peers.lab.world.agenda import Agenda, Batch
from peers.lab.world.churn import Rewiring
from peers.lab.world.commands import Command
from peers.lab.world.flapping import Flapping
from peers.lab.world.mobility import Mobility
from peers.lab.world.replay import Replay
from peers.lab.world.world import World
from topologies import Trace

Fill = Callable[[Batch], None]
"""Makes the changes of a batch."""

# Several events may fall due in one turn of the event loop. After this many, others get a turn.
_MOST_IN_A_TURN = 50
_NOTED_LAG_S = 2.0


class Churner:
    """All processes put their events on one agenda, which one task works through with one timer."""

    def __init__(
        self,
        world: World,
        settings: Settings,
        change: Callable[[Fill], Awaitable[None]],
        note: Callable[[str], None],
    ) -> None:
        self._world = world
        self._settings = settings
        self._change = change
        self._note = note
        self._agenda = agenda = Agenda()
        flapping = Flapping(world, agenda, settings.seed)
        self._processes = (
            flapping,
            Rewiring(world, agenda, settings.seed, flapping, note),
            Mobility(world, agenda, settings.seed, flapping),
        )
        self._replay = Replay(world, agenda, note)
        self._loop = asyncio.get_running_loop()
        self._task: asyncio.Task[None] | None = None
        self._watching: asyncio.Task[None] | None = None
        self._woken: asyncio.Future[float] | None = None
        self._timer_s = math.inf
        self._events = 0  # How many have run in this turn.
        self._noted = False

    def batch(self) -> Batch:
        """An empty batch, which the processes will follow."""
        return Batch(self._world, self._loop.time(), self._admit, self._follow, self._replay.allows)

    def play(self, trace: Trace, speed: float) -> None:
        tick = self._settings.forget is not None
        playback.play(trace, self._agenda, self._loop.time(), speed, tick=tick)
        self._wake_if_needed()

    def expect(self, command: Command) -> None:
        """Make the recorded changes of a command that begins now, each at its time."""
        self._replay.expect(command.changes, self._loop.time())
        self._replay.plan()
        self._wake_if_needed()
        if self._replay.awaited_s is not None:
            if self._watching is not None:
                self._watching.cancel()
            self._watching = asyncio.create_task(self._watch_replay())

    async def catch_up(self) -> None:
        """Make those that are left, at once."""
        while self._replay.coming:
            await self._change(self._replay.make_next)

    async def close(self) -> None:
        for task in filter(None, (self._task, self._watching)):
            task.cancel()
            await asyncio.gather(task, return_exceptions=True)

    @property
    def _next_s(self) -> float:
        """Nothing falls due in a held swarm, although its commands take a moment each."""
        return math.inf if self._world.held else self._agenda.next_s

    def _admit(self, command: Command) -> None:
        capacity.check_growth(self._world, self._settings, [command])

    def _follow(self, batch: Batch, command: Command) -> None:
        self._replay.begin(batch, command)
        for process in self._processes:
            process.follow(batch, command)
        self._replay.end(batch, command)
        self._wake_if_needed()

    def _wake_if_needed(self) -> None:
        if self._next_s >= self._timer_s:
            return
        if self._task is None:
            self._task = asyncio.create_task(self._keep_on())
        self._wake(-math.inf)

    def _wake(self, due_s: float) -> None:
        if self._woken is not None and not self._woken.done():
            self._woken.set_result(due_s)

    async def _keep_on(self) -> None:
        due_s = -math.inf
        while True:
            self._events = 0
            # A loop may fire a timer slightly early, so trust the timer's time over the clock.
            while self._next_s <= (until_s := max(due_s, self._loop.time())):
                self._note_lag(until_s - self._agenda.next_s)
                await self._change(lambda batch: self._run(batch, until_s))
                if self._events >= _MOST_IN_A_TURN:
                    break
            due_s = await self._sleep()

    async def _watch_replay(self) -> None:
        """It sets no timer, which would change the order of the peers' own."""
        while (at_s := self._replay.awaited_s) is not None:
            await sleep_unnoticed(max(0.0, at_s - self._loop.time()) + 5 * QUANTUM_S)
            self._replay.give_up_if_late(self._loop.time())
        self._wake_if_needed()

    def _run(self, batch: Batch, until_s: float) -> None:
        self._events += self._agenda.run(batch, until_s)
        self._replay.plan()

    async def _sleep(self) -> float:
        """Until the next event, or until there is an earlier one. It gives the time that is due."""
        self._timer_s = due_s = self._next_s
        if due_s <= self._loop.time():
            await asyncio.sleep(0)
            return due_s
        self._woken = self._loop.create_future()
        timer = None if due_s == math.inf else self._loop.call_at(due_s, self._wake, due_s)
        try:
            return await self._woken
        finally:
            if timer is not None:
                timer.cancel()

    def _note_lag(self, lag_s: float) -> None:
        processes = self._world.processes
        if lag_s > _NOTED_LAG_S and not self._noted and list(processes.on) != [("churn",)]:
            self._noted = True  # `churn` on its own has a note that gives its rate.
            self._note(
                f"the changes of {', '.join(processes.on.values())} are falling behind, by "
                f"{units.show_duration(lag_s)} so far; --clock virtual keeps any rate"
            )
