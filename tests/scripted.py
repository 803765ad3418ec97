"""Runs control commands on a whole swarm: under virtual time if it can, else on the real clock."""

from dataclasses import dataclass

from peers.control.executor import Executor, Reply
from peers.control.language import parse
from peers.network.clock import run_on
from peers.observer.result import Result
from peers.settings import Settings
from topologies import Graph, load


@dataclass
class Played:
    replies: list[Reply]
    """One for each line."""
    result: Result
    """The values right after the last line, settled or not."""
    visible: Graph
    """What was then alive and reachable."""


def play(graph, *lines, **options):
    """As in `play("ring:6", "crash 0", "settle", loss="10%")`. A line that fails raises its error.

    The graph is a `Graph` or the name of a built-in, and the options are those of `Settings.of`.
    """
    clock = "virtual" if options.get("transport", "queue") == "queue" else "real"
    # With a timeout, a swarm that never settles fails its test and does not hang the suite.
    settings = Settings.of(**{"clock": clock, "timeout": "60s", **options})
    if isinstance(graph, str):
        graph = load(graph, seed=settings.seed)

    async def story():
        async with Executor(graph, settings) as swarm:
            replies = [await swarm.execute(parse(line)) for line in lines]
            return Played(replies, await swarm.result(), swarm.world.visible())

    return run_on(settings.clock, story())
