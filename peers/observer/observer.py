"""The observer: it takes snapshots and waits for the verdict. Peers do not know of it."""

import asyncio
import itertools
import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from peers import units
from peers.algorithms.interface import Value
from peers.control.world import Status, World
from peers.network.site import Site
from peers.network.traffic import Traffic
from peers.observer.verdict import Probe

_QUICKEST_POLL_S = 0.001
_SLOWEST_POLL_S = 0.05
_PROGRESS_SAMPLE = 100


@dataclass(frozen=True)
class Snapshot:
    """Every running peer's own values, by name, at the instant of the verdict."""

    settled: bool
    directed: bool
    values: dict[str, dict[str, Value]]
    stats: dict[str, Any]


@dataclass(frozen=True)
class Settling:
    """The traffic since the previous `settle`. Its `time` runs from the latest change."""

    stats: dict[str, Any]
    settled: bool

    def __str__(self) -> str:
        stats = self.stats
        extras = [key for key in stats if key not in ("time", "messages", "bytes", "kinds")]
        totals = [
            f"{stats['messages']:,} messages",
            units.show_bytes(stats["bytes"]),
            *(f"{stats[key]:,} {key}" for key in extras),
        ]
        kinds = [
            f"{kind} {each['messages']:,} ({units.show_bytes(each['bytes'])})"
            for kind, each in sorted(stats["kinds"].items(), key=lambda item: -item[1]["bytes"])
        ]
        verb = "settled in" if self.settled else "stopped unsettled after"
        head = f"{verb} {units.show_duration(stats['time'])}: {', '.join(totals)}"
        return f"{head}\n  {', '.join(kinds)}" if kinds else head


class Observer:
    def __init__(self, world: World, site: Site) -> None:
        self.gave_up = False  # when last at rest: a token had used up its visits
        self._world = world
        self._site = site
        self._probe = Probe(site)
        self._loop = asyncio.get_running_loop()
        self._origin = self._loop.time()
        self._changed_s = 0.0
        self._settled_s: float | None = None  # when it was first seen settled after that
        self._reported = Traffic()
        self._disturbed = asyncio.Event()

    @property
    def now_s(self) -> float:
        return self._loop.time() - self._origin

    def disturb(self) -> None:
        """The world has just changed."""
        self._changed_s, self._settled_s = self.now_s, None
        self._disturbed.set()

    async def settled(self) -> bool:
        return await self.at_rest() and not self.gave_up

    async def at_rest(self) -> bool:
        """The verdict. Raises the error of a peer that has failed."""
        if self._site.failure is not None:
            raise self._site.failure
        pulse = None if self._world.churn_per_s else self._probe.pulse()
        if pulse is None or pulse.states or pulse.parcels:
            return False
        self.gave_up = pulse.gave_up
        if self._settled_s is None:
            self._settled_s = self.now_s
        return True

    async def until_at_rest(self, timeout_s: float | None = None) -> bool:
        end_s = math.inf if timeout_s is None else self.now_s + timeout_s
        while not await self.at_rest():
            now_s = self.now_s
            if now_s >= end_s - 1e-9:
                return False
            # Often enough to time the settling to about 2%.
            pause_s = min(max(_QUICKEST_POLL_S, (now_s - self._changed_s) / 50), _SLOWEST_POLL_S)
            await asyncio.sleep(min(pause_s, end_s - now_s))
        return True

    async def watch(self) -> None:
        """Time each settling, even when nobody waits for it. It ends only if a peer fails."""
        while True:
            self._disturbed.clear()
            await self.until_at_rest()
            await self._disturbed.wait()

    def settling(self) -> Settling:
        """The stats since the last call. Call it when the swarm has settled."""
        traffic = self._site.traffic()
        recent, self._reported = traffic.since(self._reported), traffic
        settled_s = self.now_s if self._settled_s is None else self._settled_s
        return Settling(recent.stats(settled_s - self._changed_s), not self.gave_up)

    async def snapshot(self) -> Snapshot:
        settled = await self.settled()
        world, actors = self._world, self._site.actors
        values = {
            world.names[id]: actors[id].peer.values() for id in world.running() if id in actors
        }
        return Snapshot(settled, world.directed, values, await self.stats())

    async def stats(self) -> dict[str, Any]:
        return self._site.traffic().stats(self.now_s)

    async def status(self) -> dict[str, Any]:
        counts = Counter(self._world.status.values())
        return {
            "settled": await self.settled(),
            **{status.value: counts[status] for status in Status},
            "links": self._world.link_count,
            **await self.stats(),
        }

    async def progress(self) -> float:
        """A guess from 0 to 1, from a sample of the peers."""
        actors = self._site.actors.values()
        sample = itertools.islice(actors, 0, None, 1 + len(actors) // _PROGRESS_SAMPLE)
        guesses = [each.progress() for actor in sample for each in actor.peer.algorithms]
        known = [guess for guess in guesses if guess is not None]
        return sum(known) / max(1, len(known))
