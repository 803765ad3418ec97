"""Random schedules of churn and faults.

Each seed draws from its own subset of the kinds of event, which is known as swarm testing. If every
schedule had every kind, long runs of one kind would be rare, and some kinds would hide the damage
that others do: a restart, for one, discards a wrong table.
"""

import contextlib
import random
from collections.abc import Iterable
from dataclasses import dataclass

from peers.base.errors import InputError
from peers.base.suggestions import suggest
from peers.config.settings import Settings
from peers.experiments.chaos import events, processes
from peers.experiments.chaos.events import Draw, EventKind
from peers.faults.conditions import Quality
from peers.world.commands import Command
from peers.world.language import parse, parse_words
from peers.world.world import Status, World
from topologies import Graph

_KINDS = (*events.KINDS, *processes.KINDS)
_VERBS = tuple(dict.fromkeys(verb for kind in _KINDS for verb in kind.verbs))
# These change what an algorithm may assume, so a user's own meets them only if they are named.
_ONLY_IF_NAMED = ("skew",)
# Some waits are shorter than the time it takes to suspect a neighbour, and some are longer.
_WAITS_MS = (10, 50, 200, 700, 1500)
_TRIES_PER_EVENT = 5


@dataclass(frozen=True)
class EventMix:
    """How many events a schedule has, and which commands they may use."""

    steps: int = 10
    verbs: tuple[str, ...] = _VERBS


def usual_verbs(settings: Settings) -> tuple[str, ...]:
    """Those that are drawn when none are named."""
    left_out = () if settings.algorithm is None else _ONLY_IF_NAMED
    return tuple(verb for verb in _VERBS if verb not in left_out)


def verbs_named(words: str) -> tuple[str, ...]:
    """From a list such as `loss,link`, in which `link` stands for all its verbs."""
    known = list(dict.fromkeys(verb.split()[0] for verb in _VERBS))
    named = [word.strip() for word in words.split(",")]
    for word in named:
        if word not in known:
            raise InputError(f"--only: unknown event {word!r}; {suggest(word, known)}")
    return tuple(verb for verb in _VERBS if verb.split()[0] in named)


def random_schedule(graph: Graph, settings: Settings, mix: EventMix) -> list[Command]:
    """The random events of a run. `complete` makes a whole scenario of them."""
    rng = random.Random(f"chaos {settings.seed}")
    draw = Draw(World(graph, settings), rng)
    kinds = _choose_kinds(mix, draw.world, rng)
    weights = [kind.weight for kind in kinds]
    # The chance that an event is followed by a check, before a later one can hide what it broke.
    checking = rng.choice([0.2, 0.5, 0.8])
    schedule = []
    for kind in kinds:
        if rng.random() < kind.opening:
            schedule += _commands(kind, draw)
    # Settling under delay costs about ten times as much, so it is done at most once.
    may_settle_slowly = True
    if not _delayed(draw.world) and rng.random() < 0.7:  # Or else the cold start is disturbed.
        schedule.append(parse("settle"))
    for _ in range(mix.steps):
        tries = (_commands(kind, draw) for kind in rng.choices(kinds, weights, k=_TRIES_PER_EVENT))
        if not (commands := next(filter(None, tries), None)):
            continue
        schedule += commands
        if settings.forget is not None and rng.random() < 0.5:
            schedule.append(parse("tick"))
        delayed = _delayed(draw.world)
        if rng.random() < (may_settle_slowly / mix.steps if delayed else checking):
            may_settle_slowly &= not delayed
            schedule.append(parse("settle"))
        elif rng.random() < 0.7:
            schedule.append(parse_words(draw.moment()))
        else:
            schedule.append(parse(f"wait {rng.choice(_WAITS_MS)}ms"))
    return [command for command in schedule if command.verb != "wait" or command.amount]


def _qualities(world: World) -> list[Quality]:
    return [world.conditions.everywhere, *world.conditions.between.values()]


def _delayed(world: World) -> bool:
    return any(each.delay_s or each.jitter_s or each.bytes_per_s for each in _qualities(world))


def _choose_kinds(mix: EventMix, world: World, rng: random.Random) -> list[EventKind]:
    """Some of the allowed kinds, among them one that changes the right values, if any does."""
    verbs = {verb for verb in mix.verbs if verb != "link set" or world.weights is not None}
    allowed = [kind for kind in _KINDS if set(kind.verbs) <= verbs]
    share = rng.choice([0.25, 0.5, 0.75])
    chosen = [kind for kind in allowed if rng.random() < share]
    return allowed if all(kind.opening for kind in chosen) else chosen


def _commands(kind: EventKind, draw: Draw) -> list[Command]:
    """One event, applied to the world. It is empty if there is nothing for it to happen to."""
    commands = []
    with contextlib.suppress(InputError, IndexError):
        for words in kind.lines(draw):
            command = parse_words(words)
            command.apply(draw.world)
            commands.append(command)
    return commands


def complete(schedule: Iterable[Command], graph: Graph, settings: Settings) -> list[Command]:
    """Drop what does not apply, stop every fault at the end, and check after each settling."""
    world = World(graph, settings)
    scenario = []
    for command in schedule:
        # Once a process has changed links, nobody can tell here which new link would close a cycle.
        links_unknown = settings.betweenness == "tree" and world.processes.changed_links
        if links_unknown and command.verb in ("link add", "join") and len(command.nodes) > 1:
            continue
        try:
            command.apply(world)
        except InputError:
            continue
        if command.verb != "settle":
            scenario.append(command)
        elif not world.processes.on:
            scenario += [command, parse("check")]
    scenario += map(parse_words, _undo_faults(world))
    if not scenario or scenario[-1].verb != "check":
        scenario += [parse("settle"), parse("check")]
    return scenario


def _undo_faults(world: World) -> Iterable[list[str]]:
    conditions, qualities = world.conditions, _qualities(world)
    for word in world.processes.endless:
        yield [word, "off"]
    if conditions.cuts or conditions.partitions:
        yield ["heal"]
    for id, status in world.status.items():
        if status is not Status.RUNNING:
            yield ["restart" if status is Status.CRASHED else "resume", world.names[id]]
    for id in conditions.skews:
        yield ["skew", world.names[id], "0"]
    for kind in dict.fromkeys(drop.kind for drop in conditions.drops):
        yield ["drop", kind, "0"]
    for verb, in_force in {
        "loss": any(each.loss for each in qualities),
        "duplicate": any(each.duplicate for each in qualities),
        "bandwidth": any(each.bytes_per_s for each in qualities),
        "delay": any(each.delay_s or each.jitter_s for each in qualities),
    }.items():
        if in_force:
            yield [verb, "0"]
