"""One run of a sweep: a swarm under virtual time, and what it cost to settle.

A swarm never settles while churn is on, so a run with `--churn` has three parts. The swarm settles
first, which is not measured. Churn is then on for a period, during which the error is sampled.
The time to settle runs from the end of that period.

A run with a scenario is measured as a whole, as `peers run` would.

An algorithm that is never quiet is measured up to the instant from which its `check` held. The
grace that follows only confirms that instant, and would add the same to every run.
"""

import asyncio
import contextlib
import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from peers.base.errors import CheckError, InvariantError, UnsettledError
from peers.base.system.clock import run_anywhere, sleep_unnoticed
from peers.lab.experiments.sweep.meter import Meter
from peers.lab.experiments.sweep.summary import Summary, summarise
from peers.lab.settings import Settings
from peers.lab.swarm import scenario
from peers.lab.swarm.executor import Executor
from peers.lab.world.commands import Command
from peers.lab.world.world import World
from peers.peer.program.measures import CHARTED
from topologies import Graph

_COUNTS = ("messages", "bytes", "dropped", "suspicions", "visits")
_BUILT_IN_STATS = (*_COUNTS, "duplicated", "regenerations", "unknown")
_SAMPLES_PER_PERIOD = 10  # One sample would say little, as the error between two changes may be 0.
_SAMPLES_PER_SCENARIO = 50
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class ChurnPeriod:
    changes_per_s: float
    length_s: float


Story = ChurnPeriod | Sequence[scenario.Line] | None
"""What happens to the swarm before its last settling."""


class Judged(NamedTuple):
    """How an algorithm that is never quiet was found to have settled."""

    by: str
    """`check`, or `time` if it has none."""
    grace_s: float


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
    """The mean of `error` during the period of churn or the scenario's waits, if there were any."""
    failure: str | None
    """What is wrong, if it settled on wrong values, failed a `check` or broke an invariant."""
    recovery_s: float | None
    """With a scenario, the time from the last change until it settled or was stopped."""
    own_counts: dict[str, int]
    """What a user's algorithm counted."""
    summaries: dict[str, Summary]
    """The columns of a user's algorithm and of `--traffic`, at the end."""
    judged: Judged | None
    params_asked: frozenset[str]
    """The names of the parameters that its peers looked up."""
    stray: str | None = None
    """The note on a message to a peer that is no neighbour, if one was sent."""
    liars: tuple[str, ...] = ()
    """The peers that lie at the end."""

    @property
    def error(self) -> float:
        return max(self.errors.values(), default=0.0)


def run_trial(graph: Graph, settings: Settings, story: Story) -> Trial:
    return run_anywhere("virtual", _measure(graph, settings, story))


async def _measure(graph: Graph, settings: Settings, story: Story) -> Trial:
    async with Executor(graph, settings) as executor, Meter(executor) as meter:
        observer, samples, failure = executor.observer, list[float](), None
        start_s = math.inf if isinstance(story, ChurnPeriod) else 0.0
        try:
            if isinstance(story, ChurnPeriod):
                await _settle(executor)
                await meter.reset()
                await _churn(executor, story, samples)
                start_s = (await observer.stats())["time"]
            elif story is not None:
                await _play(executor, story, _sampled_waits(graph, settings, story), samples)
            if not (isinstance(story, Sequence) and scenario.ends_unsettled(story, settings)):
                await _settle(executor)
        except CheckError as error:  # A scenario's `check`, or the breach of an invariant.
            failure = error
        except UnsettledError:  # A scenario's `settle`. The result records it.
            pass
        snapshot, result = await observer.snapshot(), await executor.result()
        recovery_s, end_s = (await observer.settling()).stats["time"], result.stats["time"]
        if isinstance(failure, InvariantError):
            end_s = failure.time_s
            recovery_s = round(max(0.0, end_s - observer.changed_s), 6)
        elif result.judged and result.settled:
            end_s = observer.changed_s + recovery_s
        counts = await meter.counts_until(end_s)
        why = None if failure is None else str(failure)
        if result.settled:
            _, comparison = await executor.compare()
            errors, why = comparison.errors, why or comparison.failure
        else:
            errors = await executor.errors()
    measured = settings.columns
    return Trial(
        settings.seed,
        result.settled,
        round(max(0.0, end_s - start_s), 6),
        {name: counts.get(name, 0) for name in _COUNTS},
        _reported(errors),
        statistics.fmean(samples) if samples else None,
        why,
        recovery_s if isinstance(story, Sequence) else None,
        {name: count for name, count in counts.items() if name not in _BUILT_IN_STATS},
        {c: summarise(result[c].values()) for c in result.columns if c not in measured},
        Judged(result.judged["by"], result.judged["grace"]) if result.judged else None,
        snapshot.params_asked,
        executor.placement.stray.text,
        result.liars,
    )


async def _settle(executor: Executor) -> None:
    with contextlib.suppress(UnsettledError):  # The result records that it did not settle.
        await executor.settle()


async def _churn(executor: Executor, period: ChurnPeriod, samples: list[float]) -> None:
    await executor.execute(Command("churn", amount=period.changes_per_s))
    for _ in range(_SAMPLES_PER_PERIOD):
        await executor.execute(Command("wait", amount=period.length_s / _SAMPLES_PER_PERIOD))
        samples.append(await _error(executor))
    await executor.execute(Command("churn", amount=0))


async def _play(
    executor: Executor,
    lines: Sequence[scenario.Line],
    waits: Mapping[int, Sequence[float]],
    samples: list[float],
) -> None:

    async def sample(offsets_s: Sequence[float]) -> None:
        start_s = executor.observer.now_s
        for offset_s in offsets_s:
            await sleep_unnoticed(max(0.0, start_s + offset_s - executor.observer.now_s))
            samples.append(await _error(executor))

    for index, line in enumerate(lines):
        sampling = asyncio.create_task(sample(waits[index])) if index in waits else None
        try:
            await scenario.play_line(line, executor)
        finally:
            if sampling is not None:
                sampling.cancel()
    await scenario.end_hold(executor)


def _sampled_waits(
    graph: Graph, settings: Settings, lines: Sequence[scenario.Line]
) -> dict[int, list[float]]:
    """When to sample the error: by the index of a `wait`, the seconds from its start.

    The waits under a process of churn count, or all waits if there is no such one. Their time is
    cut into equal parts, each with one sample. Its place within the part moves on by the golden
    ratio, so that the samples do not keep step with links that flap at fixed times.
    """
    world = World(graph, settings)
    every, churned = {}, {}
    for index, line in enumerate(lines):
        line.apply(world)
        if line.command.verb == "wait" and line.command.amount:
            every[index] = line.command.amount
            if world.processes.on:
                churned[index] = line.command.amount
    lengths_s = churned or every
    part_s = sum(lengths_s.values()) / _SAMPLES_PER_SCENARIO
    times_s = [(k + (0.5 + k * _GOLDEN) % 1) * part_s for k in range(_SAMPLES_PER_SCENARIO)]
    waits, start_s = {}, 0.0
    for index, length_s in lengths_s.items():
        if offsets_s := [at - start_s for at in times_s if start_s <= at < start_s + length_s]:
            waits[index] = offsets_s
        start_s += length_s
    return waits


async def _error(executor: Executor) -> float:
    return max(_reported(await executor.errors()).values(), default=0.0)


def _reported(errors: Mapping[str, float]) -> dict[str, float]:
    """The errors of the charted columns, or all errors if no such column was computed.

    The others, such as degree, are not normalised, so their errors would hide the small ones.
    """
    plain = {column: float(error) for column, error in errors.items()}
    return {column: error for column, error in plain.items() if column in CHARTED} or plain
