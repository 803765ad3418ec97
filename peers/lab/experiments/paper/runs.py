"""One swarm under virtual time: its final values, or its values on the way there."""

import asyncio
from dataclasses import dataclass
from typing import Any

from peers.base.result import Result
from peers.base.system.clock import QUANTUM_S, run_on
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Executor
from peers.lab.verdict.checks.comparison import column_error
from peers.lab.verdict.checks.power_method import power_method
from topologies import Graph

# Each pause is this share of the time so far, which spaces the samples evenly on a log axis.
_SAMPLE_GROWTH = 0.04


@dataclass(frozen=True)
class Final:
    graph: Graph
    result: Result

    def column(self, name: str) -> list[Any]:
        """In the order of the graph's nodes."""
        return [self.result.nodes[node][name] for node in self.graph.nodes]


@dataclass(frozen=True)
class Sample:
    """A swarm at one instant. The lists are in the order of the graph's nodes."""

    visits: int
    messages: int
    pagerank: list[float]
    sizes: list[float | None]
    """None for a peer that the token has not visited yet."""
    error: float
    """Of `pagerank`, in L1, against the power method."""


@dataclass(frozen=True)
class Trace:
    graph: Graph
    samples: list[Sample]
    """By rising visits."""
    settled: bool

    @property
    def last(self) -> Sample:
        return self.samples[-1]


def final(graph: Graph, **options: Any) -> Final:
    """Run a swarm until it settles. The options are those of `Settings.of`."""

    async def settle() -> Result:
        async with Executor(graph, Settings.of(clock="virtual", **options)) as swarm:
            await swarm.settle()
            return await swarm.result()

    return Final(graph, run_on("virtual", settle()))


def trace(graph: Graph, **options: Any) -> Trace:
    """Watch PageRank until the swarm settles or its token has used up its visits."""
    settings = Settings.of(clock="virtual", measures="pagerank", **options)
    results = run_on("virtual", _watch(graph, settings))
    exact = power_method(graph, settings)
    samples: dict[int, Sample] = {}  # Only the latest is kept for each count of visits.
    for result in results:
        if visits := result.stats.get("visits", 0):
            seen = Final(graph, result)
            ranks = seen.column("pagerank")
            error = column_error("pagerank", ranks, exact)
            messages = result.stats["messages"]
            samples[visits] = Sample(visits, messages, ranks, seen.column("size"), error)
    return Trace(graph, list(samples.values()), results[-1].settled)


async def _watch(graph: Graph, settings: Settings) -> list[Result]:
    async with Executor(graph, settings) as swarm:
        results = []
        settling = asyncio.create_task(swarm.settle())
        while not settling.done():
            results.append(await swarm.result())
            pause_s = swarm.observer.now_s * _SAMPLE_GROWTH
            await asyncio.sleep(pause_s if pause_s > QUANTUM_S else 0)
        await settling
        return [*results, await swarm.result()]
