"""One run of a sweep: a swarm under virtual time, and what it cost to settle.

A swarm never settles while churn is on, so a run with churn has three parts. The swarm settles
first, which is not measured. Churn is then on for a period, during which the error is sampled.
The time to settle runs from the end of that period.
"""

import contextlib
import statistics
from dataclasses import dataclass

from peers.base.errors import UnsettledError
from peers.checks.comparison import Comparison
from peers.config.measures import CHARTED
from peers.config.settings import Settings
from peers.control.executor import Executor
from peers.system.clock import run_on
from peers.world.commands import Command
from topologies import Graph

_COUNTS = ("messages", "bytes", "dropped", "suspicions", "visits")
_SAMPLES_PER_PERIOD = 10  # One sample would say little, as the error between two changes may be 0.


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
    """The mean of `error` during the period of churn, if there was one."""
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
        result = await executor.result()
        _, comparison = await executor.compare()
    return Trial(
        settings.seed,
        result.settled,
        round(result.stats["time"] - start_s, 6),
        {name: result.stats.get(name, 0) - before.get(name, 0) for name in _COUNTS},
        _reported_errors(comparison),
        churn_error,
        comparison.failure if result.settled else None,
    )


async def _settle(executor: Executor) -> None:
    with contextlib.suppress(UnsettledError):  # The result records that it did not settle.
        await executor.settle()


async def _churn(executor: Executor, period: ChurnPeriod) -> float:
    await executor.execute(Command("churn", amount=period.changes_per_s))
    errors = []
    for _ in range(_SAMPLES_PER_PERIOD):
        await executor.execute(Command("wait", amount=period.length_s / _SAMPLES_PER_PERIOD))
        _, comparison = await executor.compare()
        errors.append(max(_reported_errors(comparison).values(), default=0.0))
    await executor.execute(Command("churn", amount=0))
    return statistics.fmean(errors)


def _reported_errors(comparison: Comparison) -> dict[str, float]:
    """The errors of the charted columns, or all errors if no such column was computed.

    The others, such as degree, are not normalised, so their errors would hide the small ones.
    """
    errors = {column: float(error) for column, error in comparison.errors.items()}
    return {column: error for column, error in errors.items() if column in CHARTED} or errors
