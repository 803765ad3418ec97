"""The commands of faults. A fault leaves the graph as it is, and no peer is told of it."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from peers.base.errors import InputError
from peers.lab.world.commands.definition import Command, Scope, Trait, Undo, define
from peers.lab.world.faults.conditions import Quality
from peers.lab.world.world import Status, World

_LONGEST_BURST = 1000
_MOST_DROPS = 1_000_000
_SLOWEST_SKEW, _FASTEST_SKEW = -0.5, 1.0
_WHERE = "[between A B] [oneway]"


def _check_where(command: Command) -> None:
    if "oneway" in command.keywords and not command.nodes:
        raise InputError("`oneway` needs a link: write `between A B oneway`")


def _shape(world: World, command: Command, **quality: Any) -> list[int]:
    """Change the quality of the link that the command names, or else of every link."""
    link = world.link_between(*command.nodes) if command.nodes else None
    world.conditions.shape(link, oneway="oneway" in command.keywords, **quality)
    return []


def _zero(verb: str, amount: Callable[[Quality], float]) -> Callable[[World], Iterator[list[str]]]:
    """The way to undo a fault that is an amount in the quality of links."""

    def lines(world: World) -> Iterator[list[str]]:
        if any(map(amount, [world.conditions.everywhere, *world.conditions.between.values()])):
            yield [verb, "0"]

    return lines


@define(
    "delay",
    f"20ms [jitter 5ms] [uniform|exponential] {_WHERE}",
    "delay messages",
    _check_where,
    scope=Scope.ANY_LINKS,
    traits=Trait.STANDING | Trait.SLOWS | Trait.HINDERS | Trait.MILDER_IF_SMALLER,
    undo=Undo(8, _zero("delay", lambda link: link.delay_s or link.jitter_s)),
    presets=("200ms", "0"),
)
def _delay(world: World, command: Command) -> list[int]:
    delay_s, jitter_s = command.amount, command.keywords.get("jitter", 0.0)
    exponential = "exponential" in command.keywords
    if exponential and "jitter" not in command.keywords:  # The delay itself is then exponential.
        delay_s, jitter_s = 0.0, delay_s
    _shape(world, command, delay_s=delay_s, jitter_s=jitter_s, exponential=exponential)
    # This fault is the exception: peers scale their timeouts to the usual delay of their links.
    return list(map(world.id_of, command.nodes) if command.nodes else world.status)


def _check_loss(command: Command) -> None:
    _check_where(command)
    if (burst := command.keywords.get("burst")) is None:
        return
    if not 1 <= burst <= _LONGEST_BURST:
        raise InputError(f"the mean length of a burst is from 1 to {_LONGEST_BURST} messages")
    if command.amount > (most := burst / (burst + 1)) + 1e-12:
        raise InputError(
            f"bursts of {burst:g} can lose at most {math.floor(most * 1000) / 10:g}%, "
            "since a message arrives between two bursts: give longer ones, or less loss"
        )


@define(
    "loss",
    f"10% [burst 5] {_WHERE}",
    "lose messages, singly or in bursts",
    _check_loss,
    scope=Scope.ANY_LINKS,
    traits=Trait.STANDING | Trait.HINDERS | Trait.MILDER_IF_SMALLER,
    undo=Undo(5, _zero("loss", lambda link: link.loss)),
    presets=("30% burst 5", "100%", "0"),
)
def _loss(world: World, command: Command) -> list[int]:
    burst = command.keywords.get("burst", 0.0) if command.amount else 0.0
    return _shape(world, command, loss=command.amount, burst=burst)


@define(
    "duplicate",
    f"5% {_WHERE}",
    "deliver messages twice",
    _check_where,
    scope=Scope.ANY_LINKS,
    traits=Trait.MILDER_IF_SMALLER,
    undo=Undo(6, _zero("duplicate", lambda link: link.duplicate)),
    presets=("50%", "0"),
)
def _duplicate(world: World, command: Command) -> list[int]:
    return _shape(world, command, duplicate=command.amount)


@define(
    "bandwidth",
    f"1MB/s {_WHERE}",
    "limit each direction of a link",
    _check_where,
    scope=Scope.ANY_LINKS,
    traits=Trait.STANDING | Trait.SLOWS | Trait.HINDERS,
    undo=Undo(7, _zero("bandwidth", lambda link: link.bytes_per_s)),
    presets=("2kB/s", "0"),
)
def _bandwidth(world: World, command: Command) -> list[int]:
    return _shape(world, command, bytes_per_s=command.amount)


def _check_drop(command: Command) -> None:
    _check_where(command)
    if not (command.amount.is_integer() and 0 <= command.amount <= _MOST_DROPS):
        raise InputError(f"drop takes a whole number of messages, from 0 to {_MOST_DROPS:,}")


def _end_drops(world: World) -> Iterator[list[str]]:
    for kind in dict.fromkeys(drop.kind for drop in world.conditions.drops):
        yield ["drop", kind, "0"]


@define(
    "drop",
    f"KIND 3 {_WHERE}",
    "lose the next messages of this kind",
    _check_drop,
    scope=Scope.ANY_LINKS,
    traits=Trait.HINDERS | Trait.MILDER_IF_SMALLER,
    undo=Undo(4, _end_drops),
    presets=("heartbeat 30",),
)
def _drop(world: World, command: Command) -> list[int]:
    world.require_kind(kind := command.kind)
    link = world.link_between(*command.nodes) if command.nodes else None
    world.conditions.drop(kind, int(command.amount), link, oneway="oneway" in command.keywords)
    return []


def _check_skew(command: Command) -> None:
    if not _SLOWEST_SKEW <= command.amount <= _FASTEST_SKEW:
        raise InputError(f"a skew is from {_SLOWEST_SKEW:.0%} to {_FASTEST_SKEW:.0%}")


@define(
    "skew",
    "A ±10%",
    "make a peer's clock run fast, or slow",
    _check_skew,
    scope=Scope.PEER,
    traits=Trait.STANDING | Trait.HINDERS | Trait.MILDER_IF_SMALLER | Trait.ONLY_IF_NAMED,
    undo=Undo(3, lambda world: (["skew", world.names[id], "0"] for id in world.conditions.skews)),
    presets=("50%", "-50%", "0"),
)
def _skew(world: World, command: Command) -> list[int]:
    id = world.id_of(command.nodes[0])
    world.conditions.skew(id, command.amount)
    return [id]


def _heal_all(world: World) -> Iterator[list[str]]:
    if world.conditions.cuts or world.conditions.partitions:
        yield ["heal"]


_HEAL = Undo(1, _heal_all)


@define(
    "cut",
    "A B [oneway]",
    "silence a link, or only what A sends to B",
    scope=Scope.LINK,
    traits=Trait.BREAKS_LINKS,
    undo=_HEAL,
)
def _cut(world: World, command: Command) -> list[int]:
    world.conditions.cut(*world.link_between(*command.nodes), oneway="oneway" in command.keywords)
    return []


@define(
    "partition",
    "A [B ...]",
    "part these peers from the rest",
    scope=Scope.GROUPS,
    traits=Trait.BREAKS_LINKS,
    undo=_HEAL,
)
def _partition(world: World, command: Command) -> list[int]:
    world.conditions.partition(frozenset(map(world.id_of, command.nodes)))
    return []


@define(
    "heal",
    "[A B]",
    "undo every cut and partition, or one cut",
    scope=Scope.GROUPS,
    traits=Trait.MENDS_LINKS,
)
def _heal(world: World, command: Command) -> list[int]:
    conditions = world.conditions
    if not command.nodes:
        conditions.heal()
        return []
    if command.process and all(name in world.ids for name in command.nodes):
        # A flap undoes its cut even if the link or one of its peers has gone since.
        conditions.uncut(*(world.ids[name] for name in command.nodes))
        return []
    a, b = map(world.id_of, command.nodes)
    if not conditions.cuts & {(a, b), (b, a)}:  # A cut outlasts its link, and can still be undone.
        world.link_between(*command.nodes)
        # While links flap, a script cannot know which of them are cut.
        if conditions.severed(a, b) and "flap" not in world.processes.endless:
            raise InputError("a partition silences that link, and only `heal` by itself undoes one")
    conditions.uncut(a, b)
    return []


def _change_status(world: World, command: Command) -> list[int]:
    id = world.id_of(command.nodes[0])
    return world.change_status(id, command.verb, wipe="wipe" in command.keywords)


def _revive_all(world: World) -> Iterator[list[str]]:
    for id, status in world.status.items():
        if status is not Status.RUNNING:
            yield ["restart" if status is Status.CRASHED else "resume", world.names[id]]


_REVIVE = Undo(2, _revive_all)

define(
    "crash",
    "A",
    "stop a peer and lose its state",
    scope=Scope.PEER,
    traits=Trait.BREAKS_LINKS,
    undo=_REVIVE,
)(_change_status)
define(
    "restart",
    "A [wipe]",
    "start a crashed peer afresh, or with an empty disk too",
    scope=Scope.PEER,
    traits=Trait.BREAKS_LINKS | Trait.MENDS_LINKS,
)(_change_status)
define(
    "pause",
    "A",
    "freeze a peer and keep its state",
    scope=Scope.PEER,
    traits=Trait.BREAKS_LINKS,
    undo=_REVIVE,
)(_change_status)
define("resume", "A", "let a paused peer go on", scope=Scope.PEER, traits=Trait.MENDS_LINKS)(
    _change_status
)
