"""Run a random schedule, require exact values, and shrink a schedule that fails."""

from dataclasses import dataclass

from peers.base.errors import AlgorithmError, CheckError, UnsettledError
from peers.config.settings import Settings
from peers.control.executor import Executor
from peers.experiments.chaos.schedule import EventMix, complete, random_schedule
from peers.system.clock import run_on
from peers.world.commands import Command
from topologies import Graph

_MOST_SHRINKING_RUNS = 120


@dataclass(frozen=True)
class Failure:
    reason: str
    scenario: list[Command]  # It ends with the command that failed.
    trace: str = ""  # The traceback, if an algorithm raised an exception.


def try_seed(graph: Graph, settings: Settings, mix: EventMix) -> Failure | None:
    return _attempt(random_schedule(graph, settings, mix), graph, settings)


def shrink(graph: Graph, settings: Settings, mix: EventMix, failure: Failure) -> Failure:
    """Leave out ever smaller runs of the seed's commands, as long as it still fails."""
    schedule = random_schedule(graph, settings, mix)
    size, start = len(schedule), 0
    for _ in range(_MOST_SHRINKING_RUNS):
        if start >= len(schedule):
            if size <= 1:
                break
            size, start = (size + 1) // 2, 0
        shorter = schedule[:start] + schedule[start + size :]
        if len(shorter) < len(schedule) and (again := _attempt(shorter, graph, settings)):
            schedule, failure = shorter, again
        else:
            start += size
    return failure


def _attempt(schedule: list[Command], graph: Graph, settings: Settings) -> Failure | None:
    return run_on("virtual", _play(complete(schedule, graph, settings), graph, settings))


async def _play(scenario: list[Command], graph: Graph, settings: Settings) -> Failure | None:
    async with Executor(graph, settings) as executor:
        for done, command in enumerate(scenario, 1):
            try:
                await executor.execute(command)
            except (UnsettledError, CheckError) as error:
                return Failure(str(error), scenario[:done])
            except AlgorithmError as error:
                return Failure(str(error), scenario[:done], error.trace)
    return None
