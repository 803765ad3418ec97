"""Finding out when the peers' values will change, by running the schedule so far.

A seeded run repeats exactly. So an event can be aimed at such a change with a plain `wait`.
"""

import asyncio
import contextlib
import math
from dataclasses import dataclass, field
from functools import cached_property

from peers.base.system.clock import run_anywhere
from peers.lab.experiments.chaos.completion import complete
from peers.lab.experiments.trial import FAILURES
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Executor
from peers.lab.world.commands import Command
from peers.lab.world.language import parse
from peers.peer.program.traits import traits_of
from topologies import Graph

_START_S = 0.005  # What happens this soon after the start follows from no timer.
_USUAL_TIMEOUT_S = 0.1
_TIMEOUTS_AHEAD = 6


@dataclass(frozen=True)
class Change:
    """A step that changed a peer's values."""

    after_s: float
    peer: str


@dataclass
class ChangePredictor:
    graph: Graph
    settings: Settings
    max_down: int | None = None
    schedule: list[Command] = field(default_factory=list)
    """The commands that have been drawn so far."""
    runs_left: int = 6
    """Each run starts from the beginning, so a long schedule needs this limit."""

    @cached_property
    def timeout_s(self) -> float:
        """A guess at the algorithm's own timeouts: how long it takes to act if left alone."""
        until_s = 2 * max(1.0, traits_of(self.settings.algorithm).grace_s)
        first = self._changes([], 1, _START_S, until_s)
        return first[0].after_s if first else _USUAL_TIMEOUT_S

    def next_changes(self, most: int) -> list[Change]:
        """Those that a `wait` after the schedule would see, if a run is left to find out."""
        if not self.runs_left:
            return []
        self.runs_left -= 1
        scenario = complete(self.schedule, self.graph, self.settings, self.max_down, ending=False)
        return self._changes(scenario, most, 0.0, _TIMEOUTS_AHEAD * max(self.timeout_s, 0.2))

    def _changes(
        self, scenario: list[Command], most: int, from_s: float, until_s: float
    ) -> list[Change]:
        changes: list[Change] = []

        async def work() -> None:
            started_s = math.inf

            def note(id: int, values: object) -> None:
                after_s = executor.observer.now_s - started_s
                if from_s <= after_s < until_s and len(changes) < most:
                    changes.append(Change(after_s, executor.world.names[id]))
                    if len(changes) == most:
                        enough.reschedule(0)

            async with Executor(self.graph, self.settings) as executor:
                executor.watch_values(note)
                for command in scenario:
                    await executor.execute(command)
                async with asyncio.timeout(None) as enough:
                    started_s = executor.observer.now_s
                    await executor.execute(parse(f"wait {until_s}s"))

        with contextlib.suppress(TimeoutError, *FAILURES):
            run_anywhere("virtual", work())
        return changes
