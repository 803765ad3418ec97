"""What `explore` is asked: the swarm, its inputs, and the bounds. All of it is checked here."""

import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import astuple, dataclass, replace
from typing import Any

from peers.base.errors import InputError, concerning
from peers.lab.experiments.explore.space import Bounds
from peers.lab.experiments.workload import racing_inputs
from peers.lab.settings import Settings
from peers.lab.world.language import parse_words
from peers.lab.world.world import World
from peers.peer.program.option import options_of
from peers.peer.program.traits import traits_of
from topologies import Graph, Trace

SEARCHED_MEASURES = ("degree", "closeness", "betweenness")
"""Those that run if no measure and no algorithm is named."""
SWARM_OPTIONS = ("algorithm", "param", "measures", "cost", "strength", "direction", "betweenness")
"""Beside those of the graph. The others concern time or chance, which the search takes over."""
WALKS, MAX_STATES = 2000, 2_000_000
MOST_PEERS, MOST_INPUTS, MOST_BOUND = 10, 16, 1000

_FINITE_MEASURES = (*SEARCHED_MEASURES, "eccentricity")
_TIMEOUT_S = 300.0  # for the settling at the end of a walk, which a bug may keep from coming


@dataclass(frozen=True)
class Question:
    graph: Graph
    settings: Settings
    inputs: tuple[tuple[str, str], ...]
    bounds: Bounds
    duplicates: bool
    walks: int
    max_states: int

    def growing_bounds(self) -> Iterator[Bounds]:
        """From none to those that were asked for, raising each in turn by one."""
        bounds = Bounds()
        yield bounds
        while bounds != self.bounds:
            for name in ("link_changes", "timeouts", "restarts"):
                if (now := getattr(bounds, name)) < getattr(self.bounds, name):
                    yield (bounds := replace(bounds, **{name: now + 1}))


def takes_option(name: str) -> bool:
    option = options_of(Settings).get(name)
    return option is None or option.group in ("graph", "clock", "logs") or name in SWARM_OPTIONS


def with_searched_measures(options: Mapping[str, Any]) -> dict[str, Any]:
    """The usual default has PageRank in it."""
    named = options.get("measures") is not None or options.get("algorithm") is not None
    return dict(options) if named else {**options, "measures": ",".join(SEARCHED_MEASURES)}


def question_of(
    graph: Graph | Trace,
    settings: Settings,
    tell: Iterable[str | tuple[str, str]] | None,
    bounds: Bounds,
    *,
    duplicates: bool,
    walks: int,
    max_states: int,
) -> Question:
    """An input is `A=TEXT` or such a pair. With None, they come from the class's `workload`."""
    if isinstance(graph, Trace):
        raise InputError("explore changes the links itself, and cannot play a temporal file")
    if (size := len(graph.nodes)) > MOST_PEERS:
        raise InputError(
            f"{size:,} peers have far too many orders to search: explore takes up to "
            f"{MOST_PEERS}, and does best with 3 to 5; `peers chaos` tests a larger graph"
        )
    if (traits := traits_of(settings.algorithm)).chooses_links:
        raise InputError(
            f"explore cannot search {traits.name}, which has chooses_links: the search changes "
            "the links itself, and no step may; `peers chaos` tests such a class"
        )
    for name in settings.measures:
        if name not in _FINITE_MEASURES:
            raise InputError(
                f"explore cannot search {name}, and takes only {', '.join(_FINITE_MEASURES)}, "
                "whose searches are finite; `peers chaos` tests the rest"
            )
    if max(astuple(bounds)) > MOST_BOUND:
        raise InputError(f"--timeouts, --restarts and --link-changes go up to {MOST_BOUND:,}")
    settings = replace(settings, pace="off", timeout=settings.timeout or _TIMEOUT_S)
    if tell is None:
        rng = random.Random(f"inputs {settings.seed}")
        inputs = racing_inputs(traits, rng, graph.nodes, 2)
    else:
        inputs = [_read(each, graph) for each in tell]
    if len(inputs) > MOST_INPUTS:
        raise InputError(f"--tell: explore takes up to {MOST_INPUTS} inputs")
    world = World(graph, settings)
    with concerning("--tell"):
        for given in inputs:
            parse_words(["tell", *given]).apply(world)
    return Question(graph, settings, tuple(inputs), bounds, duplicates, walks, max_states)


def _read(given: str | tuple[str, str], graph: Graph) -> tuple[str, str]:
    """Both a name and a text may have an equals sign, so the first one that ends a name counts."""
    if not isinstance(given, str):
        return given
    splits = [(given[:at], given[at + 1 :]) for at, sign in enumerate(given) if sign == "="]
    if not splits:
        raise InputError(f"--tell: {given!r} is not A=TEXT, such as 0=hello")
    return next((split for split in splits if split[0] in graph.nodes), splits[0])
