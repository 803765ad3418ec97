"""Playing one scenario under virtual time, and recording how it fails."""

import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from peers.base.errors import AlgorithmError, CheckError, InvariantError, PeersError, UnsettledError
from peers.base.system.clock import run_anywhere
from peers.lab.experiments.coverage import Coverage
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Executor
from peers.lab.verdict.observer import Settling
from peers.lab.world.commands import Command
from topologies import Graph

FAILURES = (UnsettledError, CheckError, AlgorithmError)

_SWARMS_EVENTS = ("dropped", "duplicated", "suspicions", "unknown", "visits")


@dataclass(frozen=True)
class Failure:
    reason: str
    seed: int
    scenario: list[Command]
    """It ends with the command that failed."""
    lasted_s: list[float]
    """How long each of its commands took."""
    error: type[PeersError]
    raised: str = ""
    """The class of an algorithm's exception and its line, or the lines of a broken assertion."""
    trace: str = ""
    """That exception's traceback."""
    events: Sequence[Any] | None = None
    """Those of the walk that the scenario was written from, if it was."""

    def is_like(self, other: "Failure") -> bool:
        return (self.error, self.raised) == (other.error, other.raised)


@dataclass
class Trial:
    failure: Failure | None = None
    held_s: list[float] = field(default_factory=list)
    """For each `settle` that `check` judged: the time from the last change until it held."""
    messages: int = 0
    told: bool = False
    """Whether a peer was given an input."""
    params_asked: frozenset[str] = frozenset()
    stray: str | None = None
    """The note on a message to a peer that is no neighbour, if one was sent."""
    coverage: Coverage = field(default_factory=Coverage)


def play(scenario: list[Command], graph: Graph, settings: Settings) -> Trial:
    """The commands are carried out exactly as `peers run` would, so that it replays a failure."""

    async def work() -> Trial:
        trial, lasted_s = Trial(), list[float]()
        trial.told = any(command.verb == "tell" for command in scenario)
        async with Executor(graph, settings) as executor:
            for done, command in enumerate(scenario, 1):
                started_s = executor.observer.now_s
                try:
                    reply = await executor.execute(command)
                except FAILURES as error:
                    now_s = executor.observer.now_s
                    ended_s = error.time_s if isinstance(error, InvariantError) else now_s
                    lasted_s.append(max(0.0, ended_s - started_s))
                    trial.failure = failure_of(error, settings.seed, scenario[:done], lasted_s)
                    break
                lasted_s.append(executor.observer.now_s - started_s)
                if isinstance(reply, Settling) and reply.judged:
                    trial.held_s.append(reply.stats["time"])
            return await summed_up(trial, executor)

    return run_anywhere("virtual", work())


async def summed_up(trial: Trial, executor: Executor) -> Trial:
    """Add what the swarm has counted, at the end of its run."""
    traffic = await executor.placement.traffic()
    trial.messages = sum(traffic.messages.values())
    trial.stray = executor.placement.stray.text
    trial.coverage.add_run(own_events(traffic.events) if executor.program.custom else ())
    if executor.settings.param and trial.failure is None:
        trial.params_asked = (await executor.observer.snapshot()).params_asked
    return trial


def own_events(counts: Mapping[str, int]) -> list[str]:
    """Those of a user's class that have happened."""
    return [str(event) for event, count in counts.items() if count and event not in _SWARMS_EVENTS]


def failure_of(
    error: PeersError, seed: int, scenario: list[Command], lasted_s: list[float]
) -> Failure:
    raised = trace = ""
    if isinstance(error, AlgorithmError) and (cause := error.__cause__) is not None:
        lines = [line for _, line in traceback.walk_tb(cause.__traceback__)]
        raised, trace = f"{type(cause).__name__} {lines[-1:]}", error.trace
    elif isinstance(error, InvariantError):
        raised = f"assertion {error.lines}"
    return Failure(str(error), seed, scenario, lasted_s, type(error), raised, trace)
