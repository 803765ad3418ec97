"""The control commands. Each is defined here once, with its usage, its help and its effect.

The usage line is also the command's grammar: see `peers.world.grammar`. Scenarios, the prompt,
`peers ctl`, the HTTP API and the page all parse, complete and list commands from these definitions.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from peers.base.errors import InputError
from peers.world.grammar import Grammar
from peers.world.world import World

_FASTEST_CHURN_PER_S = 100_000


@dataclass(frozen=True)
class Command:
    verb: str
    """A key of `COMMANDS`."""
    nodes: tuple[str, ...] = ()
    amount: float = 0.0
    """Seconds, a fraction, changes a second or bytes a second, as the usage shows."""
    keywords: Mapping[str, float] = field(default_factory=dict)
    """Each keyword that was given, with the quantity that follows it, if one does."""
    text: str = ""
    """A line that parses to this command again."""

    @property
    def changes_world(self) -> bool:
        return COMMANDS[self.verb].effect is not None

    def apply(self, world: World) -> list[int]:
        """Change the world, or raise InputError. Returns the peers that have to be told."""
        effect = COMMANDS[self.verb].effect
        return [] if effect is None else effect(world, self)


Effect: TypeAlias = Callable[[World, Command], list[int]]


@dataclass(frozen=True)
class Definition:
    usage: str
    help: str
    grammar: Grammar
    effect: Effect | None
    """None for a command that only waits or looks, which the executor carries out itself."""
    check: Callable[[Command], None] | None
    """Raises InputError for an amount that is out of bounds in any world."""


COMMANDS: dict[str, Definition] = {}
"""By verb, in the order of the help."""


def _command(
    verb: str, usage: str, help: str, check: Callable[[Command], None] | None = None
) -> Callable[[Effect | None], None]:
    def define(effect: Effect | None) -> None:
        COMMANDS[verb] = Definition(usage, help, Grammar(usage), effect, check)

    return define


# Churn changes the graph, and the peers at both ends of a link are told.


@_command("link add", "A B", "add a link, from A to B on a digraph")
def _link_add(world: World, command: Command) -> list[int]:
    return world.change_link(*map(world.id_of, command.nodes), present=True)


@_command("link remove", "A B", "remove a link")
def _link_remove(world: World, command: Command) -> list[int]:
    return world.change_link(*map(world.id_of, command.nodes), present=False)


@_command("join", "A [B ...]", "add peer A, with links to B ...")
def _join(world: World, command: Command) -> list[int]:
    name, *neighbours = command.nodes
    return world.join(name, [world.id_of(neighbour) for neighbour in neighbours])


@_command("leave", "A", "remove a peer and its links")
def _leave(world: World, command: Command) -> list[int]:
    return world.leave(world.id_of(command.nodes[0]))


def _check_churn(command: Command) -> None:
    if command.amount > _FASTEST_CHURN_PER_S:
        raise InputError(f"churn is limited to {_FASTEST_CHURN_PER_S}/s")


@_command("churn", "5/s|off", "change random links at this rate", _check_churn)
def _churn(world: World, command: Command) -> list[int]:
    return world.set_churn(command.amount)


@_command("tick", "", "average the links into the persistent graph")
def _tick(world: World, command: Command) -> list[int]:
    return world.tick()


# A fault leaves the graph as it is, and no peer is told of it.


def _shape(world: World, command: Command, **quality: Any) -> list[int]:
    """Change the quality of the link that the command names, or else of every link."""
    link = world.link_between(*command.nodes) if command.nodes else None
    world.conditions.shape(link, **quality)
    return []


@_command("delay", "20ms [jitter 5ms] [uniform|exponential] [between A B]", "delay messages")
def _delay(world: World, command: Command) -> list[int]:
    delay_s, jitter_s = command.amount, command.keywords.get("jitter", 0.0)
    exponential = "exponential" in command.keywords
    if exponential and "jitter" not in command.keywords:  # The delay itself is then exponential.
        delay_s, jitter_s = 0.0, delay_s
    _shape(world, command, delay_s=delay_s, jitter_s=jitter_s, exponential=exponential)
    # This fault is the exception: peers scale their timeouts to the usual delay of their links.
    return list(map(world.id_of, command.nodes) if command.nodes else world.status)


@_command("loss", "10% [between A B]", "lose messages")
def _loss(world: World, command: Command) -> list[int]:
    return _shape(world, command, loss=command.amount)


@_command("duplicate", "5% [between A B]", "deliver messages twice")
def _duplicate(world: World, command: Command) -> list[int]:
    return _shape(world, command, duplicate=command.amount)


@_command("bandwidth", "1MB/s [between A B]", "limit each direction of a link")
def _bandwidth(world: World, command: Command) -> list[int]:
    return _shape(world, command, bytes_per_s=command.amount)


@_command("cut", "A B [oneway]", "silence a link, or only what A sends to B")
def _cut(world: World, command: Command) -> list[int]:
    world.conditions.cut(*world.link_between(*command.nodes), oneway="oneway" in command.keywords)
    return []


@_command("partition", "A [B ...]", "part these peers from the rest")
def _partition(world: World, command: Command) -> list[int]:
    world.conditions.partition(frozenset(map(world.id_of, command.nodes)))
    return []


@_command("heal", "", "undo every cut and partition")
def _heal(world: World, command: Command) -> list[int]:
    world.conditions.heal()
    return []


def _change_status(world: World, command: Command) -> list[int]:
    return world.change_status(world.id_of(command.nodes[0]), command.verb)


_command("crash", "A", "stop a peer and lose its state")(_change_status)
_command("restart", "A", "start a crashed peer afresh")(_change_status)
_command("pause", "A", "freeze a peer and keep its state")(_change_status)
_command("resume", "A", "let a paused peer go on")(_change_status)

# These only wait or look, so they have no effect on the world.

_command("wait", "2s", "let time pass")(None)
_command("settle", "", "wait until the values are final")(None)
_command("check", "", "fail unless the values match the reference")(None)
_command("show", "", "print the values")(None)
_command("stop", "", "end the swarm")(None)
