"""Section VI: a link farm comes and goes, and the swarm settles after every tick."""

from dataclasses import dataclass

from peers.base.system.clock import run_on
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Executor
from peers.lab.world.language import parse_words
from topologies import Graph


@dataclass(frozen=True)
class Farm:
    """During the ticks of `active`, every page links to `target`. Ticks count from 1."""

    graph: Graph
    target: str
    ticks: int
    active: range
    """It starts after the first tick, which sees the graph as it is."""

    @property
    def spammers(self) -> list[str]:
        """The pages that have no link of their own to the target."""
        names = self.graph.nodes
        honest = {names[a] for a, b in self.graph.links if names[b] == self.target}
        return [name for name in names if name != self.target and name not in honest]


@dataclass(frozen=True)
class History:
    farm: Farm
    forget: float | None
    """None if each tick has its own snapshot's PageRank."""
    ranks: list[float]
    """The target's PageRank at each tick."""


def both_ways(graph: Graph) -> Graph:
    """An undirected graph as a digraph, so that a link can be added one way."""
    return Graph(graph.nodes, (*graph.links, *((b, a) for a, b in graph.links)), directed=True)


def history(farm: Farm, forget: float | None) -> History:
    return History(farm, forget, run_on("virtual", _play(farm, forget)))


async def _play(farm: Farm, forget: float | None) -> list[float]:
    persistent = {} if forget is None else {"forget": forget, "window": 0}
    settings = Settings.of(clock="virtual", measures="pagerank", **persistent)
    changes = {farm.active.start: "add", farm.active.stop: "remove"}
    ranks = []
    async with Executor(farm.graph, settings) as swarm:
        for tick in range(1, farm.ticks + 1):
            if change := changes.get(tick):
                for page in farm.spammers:
                    await swarm.execute(parse_words(["link", change, page, farm.target]))
            if persistent and tick > 1:  # The swarm starts with a tick.
                await swarm.execute(parse_words(["tick"]))
            await swarm.settle()
            ranks.append((await swarm.result()).nodes[farm.target]["pagerank"])
    return ranks
