"""Random schedules of churn and faults.

Each seed draws from its own subset of the kinds of event, which is known as swarm testing. If every
schedule had every kind, long runs of one kind would be rare, and some kinds would hide the damage
that others do: a restart, for one, discards a wrong table.
"""

import contextlib
import random
from collections.abc import Sequence
from dataclasses import dataclass

from peers.base.errors import InputError
from peers.lab.experiments.chaos import aimed, events, processes
from peers.lab.experiments.chaos.change_predictor import ChangePredictor
from peers.lab.experiments.chaos.completion import delayed, hindered
from peers.lab.experiments.chaos.events import Draw, EventKind, Lines
from peers.lab.experiments.chaos.liars import Liars
from peers.lab.experiments.workload import input_from
from peers.lab.settings import Settings
from peers.lab.world.commands import Command
from peers.lab.world.language import parse, parse_words
from peers.lab.world.world import Status, World
from peers.peer.program.traits import traits_of
from topologies import Graph

_KINDS = (*events.KINDS, *processes.KINDS)
VERBS = tuple(dict.fromkeys(verb for kind in _KINDS for verb in kind.verbs))
# Some waits are shorter than the time it takes to suspect a neighbour, and some are longer.
_WAITS_MS = (10, 50, 200, 700, 1500)
_TRIES_PER_EVENT = 5
_SHARE_AIMED = 0.7  # of the seeds of a class that has an invariant


@dataclass(frozen=True)
class EventMix:
    """How many events a schedule has, and which commands they may use."""

    steps: int = 10
    verbs: tuple[str, ...] = tuple(verb for verb in VERBS if verb not in ("wipe", "corrupt"))
    max_down: int | None = None
    """The most peers that are crashed or paused when the swarm has to settle."""
    liars: int = 0
    """The most peers that lie."""


def random_schedule(graph: Graph, settings: Settings, mix: EventMix) -> list[Command]:
    """The random events of a run. `complete` makes a whole scenario of them."""
    rng = random.Random(f"chaos {settings.seed}")
    draw = Draw(World(graph, settings), rng, ChangePredictor(graph, settings, mix.max_down))
    liars = Liars(graph, settings, mix.liars, random.Random(f"liars {settings.seed}"))
    _add_lines(liars.opening(draw), draw)
    if traits_of(settings.algorithm).invariant is not None and rng.random() < _SHARE_AIMED:
        _draw_aimed(draw, mix, liars)
    else:
        _draw_checked(draw, settings, mix, liars)
    return draw.predictor.schedule


def _draw_checked(draw: Draw, settings: Settings, mix: EventMix, liars: Liars) -> None:
    """Events at random times, with checks between them."""
    rng, world, schedule = draw.rng, draw.world, draw.predictor.schedule
    never_quiet = traits_of(settings.algorithm).never_quiet
    kinds = _choose_kinds(_KINDS, mix, draw, rng.choice([0.25, 0.5, 0.75]))
    # The chance that an event is followed by a check, before a later one can hide what it broke.
    checking = rng.choice([0.2, 0.5, 0.8])
    _open(kinds, draw)
    # Settling under delay costs about ten times as much, so it is done at most once.
    may_settle_slowly = True
    if not delayed(world) and rng.random() < 0.7:  # Or else the cold start is disturbed.
        schedule.append(parse("wait 1s" if never_quiet and hindered(world) else "settle"))
    for _ in range(mix.steps):
        if not _add_event(kinds, draw, liars):
            continue
        if settings.forget is not None and rng.random() < 0.5:
            schedule.append(parse("tick"))
        slow = delayed(world)
        chance = may_settle_slowly / mix.steps if slow else checking
        if not (never_quiet and hindered(world)) and rng.random() < chance:
            may_settle_slowly &= not slow
            schedule.append(parse("settle"))
        elif rng.random() < 0.7:
            _add_lines(iter([draw.moment()]), draw)
        else:
            schedule.append(parse(f"wait {rng.choice(_WAITS_MS)}ms"))


def _draw_aimed(draw: Draw, mix: EventMix, liars: Liars) -> None:
    """Mostly events that are aimed at the peers' changes. The invariant needs no settling."""
    kinds = _choose_kinds(aimed.KINDS, mix, draw, 0.5)
    others = _allowed(_KINDS, mix, draw)
    share = draw.rng.choice([0, 0.15, 0.3]) if any(not each.opening for each in kinds) else 0.7
    kinds += [kind for kind in others if draw.rng.random() < share]
    _open(kinds, draw)
    for _ in range(mix.steps):
        if _add_event(kinds, draw, liars) and draw.rng.random() < 0.3:
            _add_lines(iter([aimed.a_while(draw)]), draw)


def _allowed(kinds: Sequence[EventKind], mix: EventMix, draw: Draw) -> list[EventKind]:
    verbs = {verb for verb in mix.verbs if verb != "link set" or draw.world.weights is not None}
    return [kind for kind in kinds if set(kind.verbs) <= verbs]


def _choose_kinds(
    kinds: Sequence[EventKind], mix: EventMix, draw: Draw, share: float
) -> list[EventKind]:
    """Some of the allowed kinds, among them one that changes the right values, if any does."""
    allowed = _allowed(kinds, mix, draw)
    chosen = [kind for kind in allowed if draw.rng.random() < share]
    return allowed if all(kind.opening for kind in chosen) else chosen


def _open(kinds: list[EventKind], draw: Draw) -> None:
    for kind in kinds:
        if draw.rng.random() < kind.opening:
            _add_lines(kind.lines(draw), draw)


def _add_event(kinds: list[EventKind], draw: Draw, liars: Liars) -> bool:
    """Any lies and inputs, and then one event. False if nothing was added."""
    lied = _add_lines(liars.event(draw), draw)
    told = _give_inputs(draw)
    weights = [kind.weight for kind in kinds]
    tries = draw.rng.choices(kinds, weights, k=_TRIES_PER_EVENT) if kinds else []
    return any(_add_lines(kind.lines(draw), draw) for kind in tries) or told or lied


def _give_inputs(draw: Draw) -> bool:
    """Ask the workload a few times, with a moment between its inputs. False if it gave none."""
    traits, running = traits_of(draw.predictor.settings.algorithm), draw.peers(Status.RUNNING)
    if traits.workload is None or not running or draw.world.processes.crash_peers:
        return False
    lines = []
    for count in range(draw.rng.randint(1, 3)):
        wait = [draw.moment()] if count else []
        if (given := input_from(traits, draw.rng, running)) is not None:
            lines += [*wait, ["tell", *given]]
    draw.predictor.schedule += filter(_takes_effect, map(parse_words, lines))
    return bool(lines)


def _add_lines(lines: Lines, draw: Draw) -> bool:
    """Apply an event to the world. False if there is nothing for it to happen to."""
    schedule = draw.predictor.schedule
    before = len(schedule)
    with contextlib.suppress(InputError, IndexError):
        for words in lines:
            command = parse_words(words)
            command.apply(draw.world)
            if _takes_effect(command):
                schedule.append(command)
    return len(schedule) > before


def _takes_effect(command: Command) -> bool:
    return command.verb != "wait" or command.amount > 0
