"""Taking snapshots of a swarm, and waiting until it has settled."""

import asyncio
import math
from collections import Counter
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any

from peers.base import units
from peers.base.errors import InvariantError
from peers.base.result import explain_verdict
from peers.lab.verdict import termination
from peers.lab.verdict.grace import Grace
from peers.lab.verdict.placement import Placement
from peers.lab.world.world import Status, World
from peers.node.traffic import Traffic
from peers.peer.core.interface import Value
from peers.peer.program.program import Program

_QUICKEST_POLL_S = 0.001
_SLOWEST_POLL_S = 0.05


@dataclass(frozen=True)
class Snapshot:
    """Every running peer's own values, by name, and whether the swarm was settled when read."""

    settled: bool
    directed: bool
    values: dict[str, dict[str, Value]]
    stats: dict[str, Any]
    suspected: tuple[tuple[str, str], ...] = ()
    """Pairs in which the first has its link to the second down."""

    custom: tuple[str, ...] = ()
    """The columns of a user's own algorithm."""

    links: dict[tuple[str, str], float] | None = None
    """The betweenness of each link between running peers, if that measure is chosen."""

    judged: dict[str, Any] | None = None
    """As in a `Result`."""

    params_asked: frozenset[str] = frozenset()
    """The names that peers have looked up in their `params`."""

    liars: tuple[str, ...] = ()


@dataclass(frozen=True)
class Settling:
    """The traffic since the previous `settle`. Its `time` runs from the latest change."""

    stats: dict[str, Any]
    settled: bool
    ticks: int = 0
    """How many periodic ticks changed the persistent graph's weights within that time."""

    judged: dict[str, Any] | None = None
    """As in a `Result`. The time then runs until the check began to hold, but not the traffic."""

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
        lines = [head, ", ".join(kinds)]
        if self.ticks:
            which = "1 tick that" if self.ticks == 1 else f"{self.ticks:,} ticks that each"
            lines.append(f"the time includes {which} changed the weights of --forget")
        if self.judged and self.settled:
            lines.append(f"judged, not proved: {explain_verdict(self.judged)}")
        return "\n  ".join(filter(None, lines))


class Observer:
    """Watches a swarm from outside: it reads the peers' values and decides when they are final.

    A swarm is at rest when `termination` proves that no peer has anything left to do. It is settled
    when it is at rest and no algorithm has given up short of its answer. An algorithm that is never
    quiet is left out of that proof, and has to get through its `grace` instead.

    These always hold:

    - The observer only reads. Peers do not know of it, and reach the same values without it.
    - A snapshot is marked as settled only if the proof holds for the instant of its values. No
      quiet period is ever taken for a proof. A verdict that rests on a grace says so.
    - A swarm is never at rest while a process of churn is on.
    - After a peer has failed, asking for a verdict raises that peer's error. After a breach of an
      invariant, a snapshot still gives the values of that instant.
    - The callbacks in `on_settled` run once after each change, when rest is first seen.
    - A periodic tick never restarts the settling time. It extends it if it changes a weight.
    """

    def __init__(self, world: World, placement: Placement, program: Program) -> None:
        self.grace: Grace | None = None  # for an algorithm that is never quiet
        self.gave_up = False  # whether an algorithm had given up when the swarm was last at rest
        self.on_settled: list[Callable[[], Awaitable[None]]] = []  # once after each change
        self.ticks = 0  # the periodic ticks that have changed a weight since the latest change
        self.relinkings = 0  # how often the peers have changed links
        self._world = world
        self._placement = placement
        self._program = program
        self._loop = asyncio.get_running_loop()
        self._origin = self._loop.time()
        self._changed_s = 0.0
        self._ticked_s = 0.0
        self._settled_s: float | None = None  # when it was first seen at rest after that change
        self._announced = False  # whether `on_settled` has run for the present rest
        self._reported = Traffic()
        self._disturbed = asyncio.Event()

    @property
    def now_s(self) -> float:
        return self._loop.time() - self._origin

    @property
    def changed_s(self) -> float:
        """The time of the latest change of the world."""
        return self._changed_s

    def disturb(self) -> None:
        """Note that the world has just changed, and start timing the next settling."""
        self._changed_s, self._settled_s = self.now_s, None
        self.ticks = 0
        self._disturbed.set()

    def note_tick(self, *, moved: bool) -> None:
        """Note a periodic tick, which only carries earlier changes further into the weights."""
        self._ticked_s = self.now_s
        if moved:
            self.ticks += 1
            self._settled_s = None
            self._disturbed.set()

    def note_relinking(self) -> None:
        """Note that the peers have changed links. It is their work, so the timing goes on."""
        self.relinkings += 1
        if not self._program.judges_links:
            if self.grace is not None:
                self.grace.relinked_s = self.now_s
            self._settled_s = None
            self._disturbed.set()

    async def settled(self) -> bool:
        return await self.at_rest() and not self.gave_up

    async def at_rest(self) -> bool:
        """Whether no peer has anything left to do. Raises the error of a peer that has failed."""
        return await self._judge(
            None if self._world.processes.on else await self._placement.idle_reports()
        )

    async def until_at_rest(self, timeout_s: float | None = None) -> bool:
        end_s = math.inf if timeout_s is None else self.now_s + timeout_s
        while not await self.at_rest():
            now_s = self.now_s
            if now_s >= end_s - 1e-9:
                return False
            await self.sleep(min(self._pause_s(now_s), end_s - now_s))
        return True

    async def sleep(self, seconds: float) -> None:
        """If the swarm fails meanwhile, this ends at once and raises the failure."""
        await self._placement.failed.sleep(seconds)
        if self._placement.failure is not None:
            raise self._placement.failure

    async def watch(self) -> None:
        """Time each settling, even when nobody waits for it. It ends only if a peer fails."""
        while True:
            self._disturbed.clear()
            await self.until_at_rest()
            # An algorithm that is never quiet can unsettle itself at any time.
            await (self.sleep(_SLOWEST_POLL_S) if self.grace else self._disturbed.wait())

    def why_not_judged(self) -> str | None:
        return self.grace.why_not(self._changed_s, self.now_s) if self.grace else None

    async def settling(self) -> Settling:
        """The stats since the last call. Call it when the swarm has settled."""
        settled_s = self.now_s if self._settled_s is None else self._settled_s
        if self.grace is not None:
            own_s = self.grace.settled_s(self._changed_s, self.now_s)
            settled_s = max(settled_s, own_s) if self._program.has_measures else own_s
        time_s, settled, judged = settled_s - self._changed_s, not self.gave_up, self._judged()
        traffic = await self._placement.traffic()
        recent, self._reported = traffic.since(self._reported), traffic
        return Settling(recent.stats(time_s), settled, self.ticks, judged)

    async def snapshot(self, *, unnoticed: bool = False) -> Snapshot:
        """An `unnoticed` snapshot does not count as having seen the swarm at rest.

        A settling is timed to when it is first seen, so only with such snapshots does a seeded run
        give the same figures whether or not it is watched.
        """
        readings = await self._placement.readings()
        world, names, traffic = self._world, self._world.names, Traffic()
        for reading in readings:
            traffic.add(reading.traffic)
        by_id = {id: values for reading in readings for id, values in reading.values.items()}
        if (by_peer := traffic.by_peer) is not None:
            by_id = {id: {**values, **by_peer.columns_of(id)} for id, values in by_id.items()}
        values = {names[id]: by_id[id] for id in world.running() if id in by_id}
        suspected = tuple((names[a], names[b]) for each in readings for a, b in each.suspected)
        links = None
        if measured := [each.links for each in readings if each.links is not None]:
            links = {
                (names[a], names[b]): value
                for (a, b), value in sorted(item for each in measured for item in each.items())
                if names[a] in values and names[b] in values
            }
        stats = traffic.stats(self.now_s)
        reports = [reading.idle_report for reading in readings if reading.idle_report is not None]
        whole = len(reports) == len(readings) and not world.processes.on
        breached = isinstance(self._placement.failure, InvariantError)
        proof = reports if whole else None
        if breached:
            at_rest = False
        elif unnoticed:
            at_rest = self._proves_rest(proof) and self._grace_over()
        else:
            at_rest = await self._judge(proof)
        return Snapshot(
            at_rest and not any(report.gave_up for report in reports),
            world.directed,
            values,
            stats,
            suspected,
            self._program.custom_columns,
            links,
            self._judged(),
            frozenset(name for reading in readings for name in reading.params_asked),
            world.liar_names(),
        )

    async def inspect(self, name: str) -> dict[str, Any] | None:
        """A peer's own view: its values, levels, links, inbox and events. None unless it lives."""
        id = self._world.ids.get(name)
        return None if id is None else await self._placement.inspect(id)

    async def stats(self) -> dict[str, Any]:
        return (await self._placement.traffic()).stats(self.now_s)

    async def status(self) -> dict[str, Any]:
        counts = Counter(self._world.status.values())
        return {
            "settled": await self.settled(),
            **({"judged": self._judged()} if self.grace else {}),
            **{status.value: counts[status] for status in Status},
            **({"liars": list(self._world.liar_names())} if self._world.liars else {}),
            "links": self._world.link_count,
            "processes": list(self._world.processes.on.values()),
            **await self.stats(),
        }

    async def progress(self) -> float:
        """A guess from 0 to 1."""
        guesses = await self._placement.progress()
        return sum(guesses) / max(1, len(guesses))

    def _pause_s(self, now_s: float) -> float:
        """For how long a swarm that is not at rest may be left alone."""
        if self.grace is not None and not self._program.has_measures:
            # The steps themselves time the start of a grace, so there is nothing to poll for.
            left_s = self.grace.least_left_s(self._changed_s, now_s)
            return max(left_s, _QUICKEST_POLL_S) if left_s else _SLOWEST_POLL_S
        # Poll often enough to measure the settling time to about 2%, and to see a rest between
        # two ticks.
        busy_s = now_s - max(self._changed_s, self._ticked_s)
        return min(max(_QUICKEST_POLL_S, busy_s / 50), _SLOWEST_POLL_S)

    def _judged(self) -> dict[str, Any] | None:
        return self.grace.judged(self._changed_s) if self.grace else None

    def _proves_rest(self, reports: list[termination.IdleReport] | None) -> bool:
        if self._placement.failure is not None:
            raise self._placement.failure
        return reports is not None and termination.at_rest(reports)

    def _grace_over(self) -> bool:
        return self.grace is None or self.grace.over(self._changed_s, self.now_s)

    async def _judge(self, reports: list[termination.IdleReport] | None) -> bool:
        """Whether the swarm is at rest. The first sight of that is timed and announced."""
        if not self._proves_rest(reports):
            return False
        self.gave_up = any(idle_report.gave_up for idle_report in reports or ())
        if self._settled_s is None:
            self._settled_s, self._announced = self.now_s, False
        if not self._grace_over():
            self._announced = False
            return False
        if not self._announced:
            self._announced = True
            for callback in list(self.on_settled):
                await callback()
        return True
