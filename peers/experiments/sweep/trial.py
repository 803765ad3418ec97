"""One run of a sweep: a swarm under virtual time, and what it cost to settle.

A swarm never settles while churn is on, so churn comes as a spell. The swarm settles first, which
is not measured. Its error is sampled during the spell, and its time runs from the spell's end.
"""

import contextlib
import statistics
from dataclasses import dataclass

from peers.base.errors import UnsettledError
from peers.checks.reference import Comparison, compare
from peers.config.settings import Settings
from peers.control.executor import Executor
from peers.system.clock import run_on
from peers.world.language import Command
from topologies import Graph

_COUNTS = ("messages", "bytes", "dropped", "suspicions", "visits")
_SAMPLES_PER_PERIOD = 10  # one instant says little: between two changes the error may well be 0
_NORMALISED = ("closeness", "betweenness", "pagerank")


@dataclass(frozen=True)
class ChurnPeriod:
    changes_per_s: float
    length_s: float


@dataclass(frozen=True)
class Trial:
    seed: int
    settled: bool
    time_s: float
    """Until it settled, or else until it was stopped."""
    counts: dict[str, int]
    errors: dict[str, float]
    """At the end, by column. Empty if nothing that ran has a reference."""
    churn_error: float | None
    """The mean of `error` during the spell, if there was one."""
    failure: str | None
    """What is wrong, if it settled on values that are not the reference's."""

    @property
    def error(self) -> float:
        return max(self.errors.values(), default=0.0)


def run_trial(graph: Graph, settings: Settings, period: ChurnPeriod | None) -> Trial:
    return run_on("virtual", _measure(graph, settings, period))


async def _measure(graph: Graph, settings: Settings, period: ChurnPeriod | None) -> Trial:
    async with Executor(graph, settings) as executor:
        before: dict[str, int] = {}
        churn_error, start_s = None, 0.0
        if period is not None:
            await _settle(executor)
            before = await executor.observer.stats()
            churn_error = await _churn(executor, period)
            start_s = (await executor.observer.stats())["time"]
        await _settle(executor)
        result, comparison = await executor.result(), await _compare(executor)
    return Trial(
        settings.seed,
        result.settled,
        round(result.stats["time"] - start_s, 6),
        {name: result.stats.get(name, 0) - before.get(name, 0) for name in _COUNTS},
        _telling(comparison),
        churn_error,
        comparison.failure if result.settled else None,
    )


async def _settle(executor: Executor) -> None:
    with contextlib.suppress(UnsettledError):  # that is a finding, and the result tells it
        await executor.settle()


async def _churn(executor: Executor, period: ChurnPeriod) -> float:
    await executor.execute(Command("churn", amount=period.changes_per_s))
    errors = []
    for _ in range(_SAMPLES_PER_PERIOD):
        await executor.execute(Command("wait", amount=period.length_s / _SAMPLES_PER_PERIOD))
        errors.append(max(_telling(await _compare(executor)).values(), default=0.0))
    await executor.execute(Command("churn", amount=0))
    return statistics.fmean(errors)


async def _compare(executor: Executor) -> Comparison:
    """Unlike `Executor.check`, this gives the errors of wrong values too."""
    columns = (await executor.result()).columns
    snapshot, world = await executor.observer.snapshot(), executor.world
    return compare(snapshot, world.visible(), executor.settings, columns, world.channels())


def _telling(comparison: Comparison) -> dict[str, float]:
    """The errors of the normalised measures, which the others would drown; or else the others."""
    errors = {column: float(error) for column, error in comparison.errors.items()}
    return {column: errors[column] for column in _NORMALISED if column in errors} or errors
