"""Random schedules of churn and faults."""

import random
from collections.abc import Iterable
from dataclasses import dataclass

from peers.base.errors import InputError
from peers.base.suggestions import suggest
from peers.config.settings import Settings
from peers.faults.conditions import Quality
from peers.world.churn import random_gap, random_link
from peers.world.commands import Command
from peers.world.language import parse, parse_words
from peers.world.world import Status, World
from topologies import Graph

MOST_LOSS_PERCENT = 30

_WEIGHTS = {
    "link add": 3,
    "link remove": 4,
    "join": 1,
    "leave": 1,
    "churn": 0.5,
    "delay": 1.5,
    "loss": 1.5,
    "duplicate": 1,
    "bandwidth": 0.5,
    "cut": 2,
    "partition": 1.5,
    "heal": 1,
    "crash": 2.5,
    "restart": 2.5,
    "pause": 1.5,
    "resume": 1.5,
}
# Some waits are shorter than the time it takes to suspect a neighbour, and some are longer.
_WAITS_MS = (0, 0, 1, 10, 50, 200, 700, 1500)


@dataclass(frozen=True)
class EventMix:
    """How many events a schedule has, and of which kinds."""

    steps: int = 10
    verbs: tuple[str, ...] = tuple(_WEIGHTS)


def verbs_named(words: str) -> tuple[str, ...]:
    """From a list such as `loss,link`, in which `link` stands for both its verbs."""
    known = list(dict.fromkeys(verb.split()[0] for verb in _WEIGHTS))
    named = [word.strip() for word in words.split(",")]
    for word in named:
        if word not in known:
            raise InputError(f"--only: unknown event {word!r}; {suggest(word, known)}")
    return tuple(verb for verb in _WEIGHTS if verb.split()[0] in named)


def random_schedule(graph: Graph, settings: Settings, mix: EventMix) -> list[Command]:
    """The random events of a run. `complete` makes a whole scenario of them."""
    rng = random.Random(f"chaos {settings.seed}")
    world = World(graph, settings)
    lasting = [verb for verb in ("delay", "loss", "duplicate") if verb in mix.verbs]
    opening = [verb for verb in lasting if rng.random() < 0.6]
    weights = [_WEIGHTS[verb] for verb in mix.verbs]
    schedule = []
    for verb in opening + rng.choices(mix.verbs, weights, k=mix.steps):
        try:
            command = parse_words([*verb.split(), *_arguments(verb, world, rng)])
            command.apply(world)
        except (InputError, IndexError):
            # There is no peer or link to which this event could happen.
            continue
        schedule.append(command)
        if wait_ms := rng.choice(_WAITS_MS):
            schedule.append(parse(f"wait {wait_ms}ms"))
        if settings.forget is not None and rng.random() < 0.5:
            schedule.append(parse("tick"))
        if verb == "churn":
            schedule += map(parse, ["wait 300ms", "churn off"])
    if rng.random() < 0.5:  # Values must be exact under lasting faults too.
        schedule.append(parse("settle"))
    return schedule


def complete(schedule: Iterable[Command], graph: Graph, settings: Settings) -> list[Command]:
    """Drop what does not apply, stop every fault at the end, and check after each settling."""
    world = World(graph, settings)
    scenario = []
    for command in schedule:
        try:
            command.apply(world)
        except InputError:
            continue
        if command.verb != "settle":
            scenario.append(command)
        elif not world.churn_per_s:
            scenario += [command, parse("check")]
    return [*scenario, *map(parse_words, _undo_faults(world)), parse("settle"), parse("check")]


def _undo_faults(world: World) -> Iterable[list[str]]:
    conditions = world.conditions
    qualities: list[Quality] = [conditions.everywhere, *conditions.between.values()]
    if world.churn_per_s:
        yield ["churn", "off"]
    if conditions.cuts or conditions.partitions:
        yield ["heal"]
    for id, status in world.status.items():
        if status is not Status.RUNNING:
            yield ["restart" if status is Status.CRASHED else "resume", world.names[id]]
    for verb, in_force in {
        "loss": any(each.loss for each in qualities),
        "duplicate": any(each.duplicate for each in qualities),
        "bandwidth": any(each.bytes_per_s for each in qualities),
        "delay": any(each.delay_s or each.jitter_s for each in qualities),
    }.items():
        if in_force:
            yield [verb, "0"]


def _arguments(verb: str, world: World, rng: random.Random) -> list[str]:
    def peers(*statuses: Status) -> list[str]:
        return [world.names[id] for id, status in world.status.items() if status in statuses]

    def named(pair: tuple[int, int] | None) -> list[str]:
        return [world.names[id] for id in pair or ()]

    def somewhere() -> list[str]:
        return ["between", *named(random_link(world, rng))] if rng.random() < 0.2 else []

    everyone = peers(*Status)
    match verb:
        case "link add":
            return named(random_gap(world, rng))
        case "link remove":
            return named(random_link(world, rng))
        case "cut":
            return [*named(random_link(world, rng)), *rng.choice([[], ["oneway"]])]
        case "join":
            gone = [name for id, name in enumerate(world.names) if id not in world.status]
            name = rng.choice([*gone, f"new{len(world.names)}"])
            return [name, *rng.sample(everyone, min(len(everyone), rng.randint(0, 3)))]
        case "partition":
            return rng.sample(everyone, min(len(everyone), rng.randint(1, 1 + len(everyone) // 2)))
        case "leave" | "crash":
            return [rng.choice(everyone)]
        case "restart":
            return [rng.choice(peers(Status.CRASHED))]
        case "pause":
            return [rng.choice(peers(Status.RUNNING))]
        case "resume":
            return [rng.choice(peers(Status.PAUSED))]
        case "churn":
            return [f"{rng.randint(2, 20)}/s"]
        case "delay":
            times = [f"{rng.randint(1, 60)}ms", "jitter", f"{rng.randint(1, 60)}ms"]
            return [*times, rng.choice(["uniform", "exponential"]), *somewhere()]
        case "loss" | "duplicate":
            return [f"{rng.choice([5, 10, 20, MOST_LOSS_PERCENT])}%", *somewhere()]
        case "bandwidth":
            return [f"{rng.choice([5, 20, 100])}kB/s", *somewhere()]
    return []
