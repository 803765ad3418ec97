"""Runs control commands on a whole swarm: under virtual time if it can, else on the real clock."""

from dataclasses import dataclass

from peers.base.result import Result
from peers.base.system.clock import run_on
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Executor, Reply
from peers.lab.verdict.observer import Settling
from peers.lab.world.language import parse
from topologies import Graph, load


@dataclass
class Played:
    replies: list[Reply]
    """One for each line."""
    result: Result
    """The values right after the last line, settled or not."""
    visible: Graph
    """What was then alive and reachable."""

    @property
    def stats(self):
        """Of each `settle`."""
        return [reply.stats for reply in self.replies if isinstance(reply, Settling)]

    @property
    def shown(self):
        return [reply for reply in self.replies if isinstance(reply, Result)]

    def column(self, name):
        return {node: values[name] for node, values in self.result.nodes.items()}


def play(graph, *lines, **options):
    """As in `play("ring:6", "crash 0; settle", loss="10%")`. A line that fails raises its error.

    The graph is a `Graph` or the name of a built-in, and the options are those of `Settings.of`.
    """
    sockets = options.get("transport") == "tcp" or "workers" in options or "dask" in options
    clock = "real" if sockets else "virtual"
    # With a timeout, a swarm that never settles fails its test and does not hang the suite.
    settings = Settings.of(**{"clock": clock, "timeout": "60s", **options})
    if isinstance(graph, str):
        graph = load(graph, seed=settings.seed)

    lines = [line for script in lines for line in script.split("; ")]

    async def story():
        async with Executor(graph, settings) as swarm:
            replies = [await swarm.execute(parse(line)) for line in lines]
            return Played(replies, await swarm.result(), swarm.world.visible())

    return run_on(settings.clock, story())
