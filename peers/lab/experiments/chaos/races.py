"""Short schedules in which the work on competing inputs or timeouts overlaps.

Many an algorithm decides a thing only once, so a long schedule gives it one race, whatever follows.
A race is cheap, so each seed plays several of them, each on a fresh swarm.
"""

import random
from collections.abc import Iterator

from peers.lab.experiments.chaos import aimed
from peers.lab.experiments.chaos.change_predictor import ChangePredictor
from peers.lab.experiments.chaos.completion import complete
from peers.lab.experiments.chaos.events import Draw, Lines
from peers.lab.experiments.chaos.schedule import EventMix, add_lines, give_inputs
from peers.lab.settings import Settings
from peers.lab.world.commands import Command
from peers.lab.world.world import World
from peers.peer.program.traits import traits_of
from topologies import Graph

_RACES_OF_INPUTS, _RACES_OF_TIMEOUTS = 5, 2  # for each seed
_MOST_ROUNDS = 3
# The most inputs in a round, and the hops between them. In a stream, one operation may begin and
# end while another is still under way.
_AT_ONCE, _STREAM = (4, (0, 0, 0.5, 1, 2)), (12, (0, 0.5, 1, 2, 3))


def races(graph: Graph, settings: Settings, mix: EventMix) -> Iterator[list[Command]]:
    """Whole scenarios. A class with neither a workload nor an invariant has none."""
    traits = traits_of(settings.algorithm)
    if not mix.steps:
        return
    of_inputs = _RACES_OF_INPUTS if traits.workload else 0
    of_timeouts = _RACES_OF_TIMEOUTS if traits.invariant and "delay" in mix.verbs else 0
    rng, predictor = random.Random(f"races {settings.seed}"), ChangePredictor(graph, settings)
    # Settling a swarm that is never quiet costs more than the race, and an invariant needs none.
    ending = not (traits.never_quiet and traits.invariant)
    for number in range(of_inputs + of_timeouts):
        predictor.schedule = []
        draw = Draw(World(graph, settings), rng, predictor)
        _draw_race(draw, mix, slow=number >= of_inputs)
        yield complete(predictor.schedule, graph, settings, ending=ending)


def _draw_race(draw: Draw, mix: EventMix, *, slow: bool) -> None:
    """In a `slow` one a message takes about a timeout, so that answers meet a later attempt."""
    rng, timeout_ms = draw.rng, 1000 * draw.predictor.timeout_s
    if "delay" in mix.verbs:
        delay_ms = timeout_ms * rng.choice([0.5, 0.75, 1]) if slow else rng.choice([2, 5, 10])
        add_lines(_reordering(draw, max(1, round(delay_ms))), draw)
    add_lines((words for words in _obstacles(draw) if words[0] in mix.verbs), draw)
    if rng.random() < 0.3:  # The peers may need a leader before they take any input.
        add_lines(iter([aimed.a_while(draw)]), draw)
    most, gaps = rng.choice([_AT_ONCE, _AT_ONCE, _STREAM])
    for _ in range(rng.randint(1, min(mix.steps, _MOST_ROUNDS))):
        give_inputs(draw, most // 2, most, lambda: _hops(draw, *gaps))
        add_lines(iter([_hops(draw, 4, 8, 12)]), draw)
    add_lines(iter([aimed.a_while(draw)]), draw)


def _reordering(draw: Draw, delay_ms: int) -> Lines:
    """The jitter is as large as the delay, so that any message may overtake another."""
    delay = f"{delay_ms}ms"
    yield ["delay", delay, *draw.rng.choice([["exponential"], ["jitter", delay]])]


def _obstacles(draw: Draw) -> Lines:
    """Each lets one peer miss what another hears, or hear it again."""
    rng = draw.rng
    if rng.random() < 0.4:
        yield ["loss", rng.choice(["20%", "30%"])]
    if rng.random() < 0.2:
        yield ["duplicate", "50%"]
    if rng.random() < 0.4:
        yield ["cut", *draw.link(), *rng.choice([[], ["oneway"]])]


def _hops(draw: Draw, *counts: float) -> list[str]:
    return ["wait", f"{draw.rng.choice(counts) * draw.hop_ms():.1f}ms"]
