"""The two commands that let time pass: `wait`, and `settle`, which says why if it fails."""

import asyncio
import math
from collections.abc import Callable

from peers.base import units
from peers.base.errors import InputError, UnsettledError
from peers.base.result import who_lies
from peers.lab.settings import Settings
from peers.lab.swarm.ticker import Ticker
from peers.lab.verdict.observer import Observer, Settling
from peers.lab.world import playback
from peers.lab.world.world import World
from peers.peer.algorithms.paths.levels import TOO_MANY_PATHS, UNCOUNTED
from peers.peer.program.program import Program
from peers.peer.program.settings import PAPER_VISITS

_PLAY_POLL_S = 0.001
_GRACES_BEFORE_NOTE = 12
# A liar can keep a swarm busy for ever, so without a timeout `settle` still ends after a while.
_PATIENCE_WITH_LIARS_S, _HOPS_WITH_LIARS = 10.0, 300


class WaitCommands:
    """Each wait ends as soon as the swarm fails, and raises that failure."""

    def __init__(
        self,
        world: World,
        settings: Settings,
        program: Program,
        observer: Observer,
        ticker: Ticker,
        note: Callable[[str], None],
    ) -> None:
        self._world = world
        self._settings = settings
        self._program = program
        self._observer = observer
        self._ticker = ticker
        self._note = note
        self._first_size = len(world.names)

    async def wait(self, seconds: float) -> None:
        observer = self._observer
        end_s = observer.now_s + seconds
        left_s = await self._sit_out_play(seconds)
        await observer.until_at_rest(left_s)  # This notes the time at which it settles.
        # A tick may unsettle it again, so look again just after each.
        while (after_tick_s := max(self._ticker.next_s, observer.now_s) + 0.001) < end_s:
            await observer.sleep(after_tick_s - observer.now_s)
            await observer.until_at_rest(max(0.0, end_s - observer.now_s))
        await observer.sleep(end_s - observer.now_s)

    async def settle(self, timeout_s: float | None) -> Settling:
        """`timeout_s` counts from now, and that of the settings from the end of `--play`."""
        observer, processes = self._observer, self._world.processes
        if not timeout_s:
            timeout_s = self._settings.timeout
            if processes.endless and timeout_s is None:
                raise InputError(processes.why_endless())
            await self._sit_out_play(math.inf)
        impatient = timeout_s is None and bool(self._world.liars)
        if impatient:
            timeout_s = self._patience_with_liars_s()
        ticks, relinkings = observer.ticks, observer.relinkings
        with self._ticker.settle_waiting():
            at_rest = await self._until_at_rest(timeout_s)
        if not at_rest:
            why = self._why_restless(ticked=observer.ticks > ticks)
            if changes := observer.relinkings - relinkings:
                why += f"; the peers changed their links meanwhile, at {changes:,} instants"
            why += "; a timeout, as in `settle 5m`, waits for longer" * impatient
            raise UnsettledError(f"not settled after {units.show_duration(timeout_s or 0)}{why}")
        if observer.gave_up and self._world.liars and self._settings.visits is None:
            raise UnsettledError(f"not settled{self._while_lying()}, as a peer has given up")
        if observer.gave_up and not self._world.liars and UNCOUNTED in await observer.stats():
            raise InputError(TOO_MANY_PATHS)
        if observer.gave_up and self._settings.visits is None:
            raise UnsettledError(f"not settled{self._who_gave_up()}")
        return await observer.settling()

    def _patience_with_liars_s(self) -> float:
        world, traits = self._world, self._program.traits
        hop_s = max(map(world.usual_delay_s, world.status))
        graces_s = _GRACES_BEFORE_NOTE * traits.grace_s * traits.never_quiet
        return max(_PATIENCE_WITH_LIARS_S, _HOPS_WITH_LIARS * hop_s, graces_s)

    def _while_lying(self) -> str:
        return f" while {who_lies(self._world.liar_names())}" if self._world.liars else ""

    async def _sit_out_play(self, most_s: float) -> float:
        """Sleep while `--play` rules out any rest, and give what is left of `most_s`."""
        loop, left_s = asyncio.get_running_loop(), most_s
        end_s = loop.time() + most_s
        while self._world.processes.playing and left_s > 1e-9:
            pause_s = max(_PLAY_POLL_S, playback.least_left_s(self._world, loop.time()))
            await self._observer.sleep(min(pause_s, left_s))
            left_s = max(0.0, end_s - loop.time())
        return left_s

    async def _until_at_rest(self, timeout_s: float | None) -> bool:
        """A check may never hold, so a wait without a timeout says what it is waiting for."""
        if timeout_s is not None:
            timeout_s = await self._sit_out_play(timeout_s)
        if timeout_s is None and (traits := self._program.traits).never_quiet:
            if await self._observer.until_at_rest(_GRACES_BEFORE_NOTE * max(1.0, traits.grace_s)):
                return True
            if why := self._observer.why_not_judged():
                self._note(f"still settling, as {why}")
        return await self._observer.until_at_rest(timeout_s)

    def _why_restless(self, *, ticked: bool) -> str:
        program, processes = self._program, self._world.processes
        if processes.on:
            return f", as {processes.blame('still')}"
        if unjudged := self._observer.why_not_judged():
            return f"{self._while_lying()}, as {unjudged}"
        if self._world.liars:
            return (
                f", as {who_lies(self._world.liar_names())}, which can keep a swarm from settling"
            )
        if ticked:
            return f", as {self._ticker.blame()}"
        if program.has_measures or program.traits.never_quiet:
            return ""
        return f"; if {program.traits.name} is meant to work for ever, set never_quiet = True"

    def _who_gave_up(self) -> str:
        settings, now = self._settings, len(self._world.running())
        if self._program.custom is not None and settings.pagerank != "paper":
            return f", as {self._program.traits.name} has set gave_up"
        why = (
            f" within the default budget of {PAPER_VISITS:,} visits; the paper's surfer converges "
            "slowly, and --visits K sets where it stops"
        )
        if settings.known_size and now != self._first_size:
            why += (
                f"; N has changed to {now:,}, but --known-size told the peers {self._first_size:,}"
            )
        return why
