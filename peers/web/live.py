"""A running swarm as the page's feed. All open pages share its frames, and so their cost."""

import asyncio
import contextlib
import io
import itertools
import time
from collections.abc import AsyncIterator, Callable
from typing import Any, TypeVar

from aiohttp import web

from peers.lab.records.timeline import checker, frames
from peers.lab.records.timeline.history import History
from peers.lab.records.timeline.solver import Solver
from peers.lab.swarm.driver import Driver, Work
from peers.lab.swarm.executor import Event
from peers.lab.swarm.recorder import Recorder
from peers.lab.world.commands import COMMANDS, Scope
from peers.web import page, waiting
from peers.web.error_tracker import ErrorTracker
from peers.web.frame_rate import FrameRate

T = TypeVar("T")

# An answer must come soon, since the page cannot ask about another peer until it has one.
_LONGEST_ANSWER_S = 0.25
_COST_PER_READ = 1.5  # Comparing and encoding what was read take about half as long again.
# Keeping every peer's events slows a swarm by half or more, which only a small one does not feel.
_SMALL_SWARM = 100
_FOLLOWED_JOINERS = 100


def ids_to_follow(size: int) -> range:
    """The peers whose latest events are kept before the page has asked for them."""
    return range(size + _FOLLOWED_JOINERS if size <= _SMALL_SWARM else 0)


def _presets() -> list[dict[str, Any]]:
    """What the tool Fault offers. The page starts with the first, for which loss is the best."""
    return [
        {"verb": verb, "amount": amount, "onPeer": COMMANDS[verb].scope is Scope.PEER}
        for verb in sorted(COMMANDS, key=lambda verb: verb != "loss")
        for amount in COMMANDS[verb].presets
    ]


class LiveFeed:
    def __init__(self, driver: Driver, title: str) -> None:
        self.history = History()
        self._driver = driver
        self._about = frames.describe(driver.executor)
        self._title = title
        self.trackers = [
            ErrorTracker(Solver(self._about, group), self.history)
            for group in checker.groups(self._about)
        ]
        self.waiting = waiting.WaitingList(driver.executor)
        self._ids = itertools.count()
        self._frame_rate = FrameRate()
        self._frame: frames.Frame | None = None
        self._views: dict[str, Any] = {}  # Peers' own views, as of that frame.
        self._listings: dict[str, waiting.Listing | None] = {}  # Likewise, by search.
        self._taking = asyncio.Lock()
        self._commanded = asyncio.Event()  # Set if a command has come since that frame.
        self._stale = False  # Set if such a command may have unsettled the swarm.
        self._quiet = False

    def hello(self) -> dict[str, Any]:
        usage = {verb: (each.usage, each.help) for verb, each in COMMANDS.items()}
        return {**page.introduce(self._about, self._title), "usage": usage, "presets": _presets()}

    def note(self, event: Event) -> None:
        self.history.mark(frames.command_of(event))
        self._commanded.set()
        self._stale |= event.command.changes_world

    async def answer(
        self, question: page.Question, shown: frames.Frame | None
    ) -> tuple[frames.Frame, dict[str, Any]]:
        if shown is self._frame and (question.peer is None or question.peer in self._views):
            await self._wait()
        async with self._taking:
            if self._frame is None or self._wait_s() <= 0.002:  # Timers may ring a little early.
                self._frame = await self._take()
            name = question.peer
            if name is not None and name not in self._views:
                self._views[name] = await self._inspect(name)
            view = None if name is None else {"name": name, "view": self._views[name]}
            listing = await self._listing(question.search) if self._frame.get("held") else None
            return self._frame, {"peer": view, "stale": self._stale, "waiting": listing}

    async def _listing(self, search: str) -> waiting.Listing | None:
        async def listing() -> waiting.Listing | None:
            return self.waiting.listing(search)

        if search not in self._listings:  # It is slow only after a step or for a new search.
            self._listings[search] = await self._driver.look(listing)
        return self._listings[search]

    def _wait_s(self) -> float:
        if self._commanded.is_set() and self._frame is not None and self._frame.get("held"):
            return 0  # A held swarm has no work that a frame could delay.
        return self._frame_rate.wait_s(quiet=self._quiet, urgent=self._commanded.is_set())

    async def _wait(self) -> None:
        wait_s = min(self._wait_s(), _LONGEST_ANSWER_S)
        if wait_s > 0 and self._commanded.is_set():
            await asyncio.sleep(wait_s)
        elif wait_s > 0:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._commanded.wait(), wait_s)

    async def _take(self) -> frames.Frame:
        self._commanded.clear()
        self._stale = False
        frame = await self._read(lambda: frames.take(self._driver.executor))
        self._frame_rate.note_frame()
        self._views.clear()
        self._listings.clear()
        # A virtual clock stands still between commands, and any clock after a breach.
        still = self._frame is not None and self._frame["time"] == frame["time"]
        self._quiet = still or (frame["settled"] and "judged" not in frame)
        if frame != self._frame:
            point = self.history.add(
                next(self._ids), frame["time"], frame["settled"], frame["stats"]
            )
            for tracker in self.trackers:
                tracker.add_errors(frame, point)
        return frame

    async def _inspect(self, name: str) -> Any:
        executor = self._driver.executor

        async def inspect() -> Any:
            id = executor.world.ids.get(name)
            view = await executor.observer.inspect(name) if id in executor.world.status else None
            return view and {**frames.plain(view), "followed": id in executor.followed}

        return await self._read(inspect)

    async def _read(self, read: Callable[[], Work[T]]) -> T:
        async def timed() -> tuple[T, float]:
            started = time.thread_time()
            return await read(), time.thread_time() - started

        found, cost_s = await self._driver.look(timed)
        self._frame_rate.spend(cost_s * _COST_PER_READ)
        return found


@contextlib.asynccontextmanager
async def watching(driver: Driver, title: str, replay: str) -> AsyncIterator[list[web.RouteDef]]:
    """The page's routes for this swarm. `replay` is a command line that makes the same swarm."""
    feed, loop, script = LiveFeed(driver, title), asyncio.get_running_loop(), io.StringIO()

    async def start_recording() -> Recorder:
        return Recorder(driver.executor, script.write, f"{replay} --scenario experiment.scenario")

    recorder = await driver.look(start_recording)

    async def recording() -> str:
        return script.getvalue() + recorder.last_line()

    def on_event(event: Event) -> None:
        # Under a virtual clock, events come from another thread.
        loop.call_soon_threadsafe(feed.note, event)

    async def scenario(request: web.Request) -> web.Response:
        return web.Response(
            body=(await driver.look(recording)).encode(errors="replace"),
            content_type="text/plain",
            charset="utf-8",
            headers={"Content-Disposition": 'attachment; filename="experiment.scenario"'},
        )

    driver.executor.listeners.append(on_event)
    tracking = [asyncio.create_task(tracker.run()) for tracker in feed.trackers]
    try:
        yield [
            *page.routes(feed),
            web.get("/api/scenario", scenario),
            waiting.route(driver, feed.waiting),
        ]
    finally:
        driver.executor.listeners.remove(on_event)
        for task in tracking:
            task.cancel()
        await asyncio.gather(*tracking, return_exceptions=True)
