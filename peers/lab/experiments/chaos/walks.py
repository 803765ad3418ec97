"""The random walks that each seed of chaos plays, for a class with an invariant or a workload.

Many an algorithm decides a thing only once, so a long schedule gives it one race, whatever follows.
A walk is cheap, so a seed plays many, each on a fresh swarm. They do only what the events of
`--only` could bring about: clocks keep together, and without `delay` nothing is overtaken.
"""

import math
import random
from collections.abc import Iterator

from peers.lab.experiments.chaos.liars import Liars
from peers.lab.experiments.chaos.schedule import EventMix
from peers.lab.experiments.walks.stage import Played, Stage, on_stage
from peers.lab.experiments.walks.walk import Freedom, Walk
from peers.lab.experiments.workload import racing_inputs
from peers.lab.settings import Settings
from peers.peer.program.traits import traits_of
from topologies import Graph

# Walks seldom find anything in a large swarm, and cost more there, so it gets fewer.
_WALKS_TIMES_PEERS, _MOST_WALKS = 150, 30
_INPUTS = (2, 2, 2, 3, 4, 8)
_ENDING_EVERY = 5  # Settling costs more than a walk, so only some end with it.


def walks(graph: Graph, settings: Settings, mix: EventMix) -> Iterator[Played]:
    traits, verbs = traits_of(settings.algorithm), mix.verbs
    if not (mix.steps and (traits.invariant or traits.workload)):
        return

    freedom = Freedom(
        lambda rng: racing_inputs(traits, rng, graph.nodes, rng.choice(_INPUTS)),
        restarts=math.inf if {"crash", "restart"} <= set(verbs) else 0,
        delays="delay" in verbs,
        losses="loss" in verbs,
        duplicates="duplicate" in verbs,
        cuts="cut" in verbs,
        one_clock=True,
    )
    count = min(_MOST_WALKS, max(1, _WALKS_TIMES_PEERS // len(graph.nodes)))
    if traits.invariant is None:  # Only its ending can then find anything.
        count = math.ceil(count / _ENDING_EVERY)
    elif traits.workload is None:  # Only timeouts can race.
        count = math.ceil(count / 3)
    for number in range(count):

        async def act(stage: Stage, number: int = number) -> None:
            # A walk cannot end a lie in time for the built-in measures, so with them nobody lies.
            count = 0 if settings.measures else mix.liars
            rng = random.Random(f"liars {settings.seed} {number}")
            for name in Liars(graph, settings, count, rng).names:
                await stage.play(("lie", name))
            walk = Walk(stage, freedom, random.Random(f"walk {settings.seed} {number}"))
            await walk.run()
            if not (traits.invariant and (traits.never_quiet or number % _ENDING_EVERY)):
                await walk.end()

        yield on_stage(graph, settings, act)
