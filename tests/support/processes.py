"""Runs the processes of churn on a world without peers, which makes long runs cheap."""

import asyncio
from dataclasses import dataclass, field

from peers.base.system.clock import run_on
from peers.lab.settings import Settings
from peers.lab.swarm.churner import Churner
from peers.lab.swarm.sources import graph_of
from peers.lab.world.language import parse
from peers.lab.world.world import World
from topologies import load


@dataclass
class Story:
    world: World
    changes: list = field(default_factory=list)
    """Each is (time, verb, nodes), whether a line or a process made it."""
    notes: list = field(default_factory=list)

    @property
    def links(self):
        """The pairs of names that are alive and reachable."""
        graph = self.world.visible()
        return {(graph.nodes[a], graph.nodes[b]) for a, b in graph.links}


def run_processes(source, script, *, cost_s=0.0, **options):
    """As in `run_processes("ring:6", "churn 5/s; wait 1s")`. Each batch takes `cost_s`."""
    settings = Settings.of(**options)
    source = load(source, seed=settings.seed) if isinstance(source, str) else source
    story = Story(World(graph_of(source), settings))

    async def tell():
        async def change(fill):
            fill(batch := churner.batch())
            story.changes += [(batch.now_s, each.verb, each.nodes) for each in batch.commands]
            if cost_s:
                await asyncio.sleep(cost_s)

        churner = Churner(story.world, settings, change, story.notes.append)
        if settings.play:
            churner.play(source, settings.play)
        for command in map(parse, script.split("; ")):
            if command.verb == "wait":
                await asyncio.sleep(command.amount)
            else:
                await change(lambda batch, command=command: batch.apply(command))
        await churner.close()

    run_on("virtual", tell())
    return story
