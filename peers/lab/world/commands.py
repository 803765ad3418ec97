"""The control commands. Each is defined here once, with its usage, its help and its effect.

The usage line is also the command's grammar: see `peers.lab.world.grammar`. Scenarios, the prompt,
`peers ctl`, the HTTP API and the page all parse, complete and list commands from these definitions.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

from peers.base.errors import InputError
from peers.base.suggestions import suggest
from peers.lab.world.grammar import Grammar
from peers.lab.world.world import World

_FASTEST_CHURN_PER_S = 100_000
_FASTEST_MOVE_PER_S = 10
_LONGEST_MEAN_S = 1000 * 7 * 86_400
_LAW = "[exponential|fixed|weibull 0.5]"
_LONGEST_BURST = 1000
_MOST_DROPS = 1_000_000
_SLOWEST_SKEW, _FASTEST_SKEW = -0.5, 1.0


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
    kind: str = ""
    """The kind of message that the command names."""
    weights: Mapping[str, Fraction] = field(default_factory=dict)
    """The `cost` and the `strength`, if they were given."""
    returning: bool = False
    """Whether a process adds or removes a link that comes and goes, and so keeps its weights."""
    input: str = ""
    """The text that `tell` gives to a peer."""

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


_WEIGHTS = "[cost 2] [strength 3]"


@_command("link add", f"A B {_WEIGHTS}", "add a link, from A to B on a digraph")
def _link_add(world: World, command: Command) -> list[int]:
    a, b = map(world.id_of, command.nodes)
    return world.add_link(a, b, command.weights, returning=command.returning)


def _check_link_set(command: Command) -> None:
    if not command.weights:
        raise InputError("`link set` needs a cost or a strength, as in `link set A B cost 2`")


@_command("link set", f"A B {_WEIGHTS}", "change a link's cost or strength", _check_link_set)
def _link_set(world: World, command: Command) -> list[int]:
    a, b = map(world.id_of, command.nodes)
    return world.set_weights(a, b, command.weights)


@_command("link remove", "A B", "remove a link")
def _link_remove(world: World, command: Command) -> list[int]:
    return world.remove_link(*map(world.id_of, command.nodes), returning=command.returning)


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
    world.processes.set_churn(command.amount)
    return []


def _check_flap(command: Command) -> None:
    given = command.keywords
    for word in ("up", "down"):
        if not 0.001 <= given[word] <= _LONGEST_MEAN_S:
            raise InputError(f"the mean time {word} must be from 1ms to 1000w")
    if not 0.2 <= given.get("weibull", 1) <= 100:
        raise InputError("the shape of a Weibull law must be from 0.2 to 100")


@_command(
    "flap links",
    f"up 30s down 5s {_LAW} [silent] [between A B]",
    "let links go and come back, with these mean times",
    _check_flap,
)
def _flap_links(world: World, command: Command) -> list[int]:
    silent, nodes = "silent" in command.keywords, command.nodes
    if nodes:
        a, b = world.link_between(*nodes)
        if a == b or not (silent or world.has_link(a, b) or world.processes.changed_links):
            raise world.no_link(a, b)
    ends = nodes if world.directed and not silent else sorted(nodes)
    world.processes.turn_on(command.text, command.verb, *ends, changes_links=not silent)
    return []


@_command("flap peers", f"up 10m down 1m {_LAW}", "let peers crash and restart", _check_flap)
def _flap_peers(world: World, command: Command) -> list[int]:
    world.processes.turn_on(command.text, command.verb, changes_links=False)
    return []


@_command("flap off", "", "end all flapping, and bring back what it holds down")
def _flap_off(world: World, command: Command) -> list[int]:
    world.processes.turn_off("flap links", "flap peers")
    return []


def _check_move(command: Command) -> None:
    if command.amount > _FASTEST_MOVE_PER_S:
        raise InputError(f"move is limited to {_FASTEST_MOVE_PER_S}/s; the square is 1 wide")


@_command("move", "0.01/s|off", "let peers walk to random waypoints at this speed", _check_move)
def _move(world: World, command: Command) -> list[int]:
    if command.amount:
        world.mobile_places()
        world.processes.turn_on(command.text, "move")
    else:
        world.processes.turn_off("move")
    return []


@_command("tick", "", "average the links into the persistent graph")
def _tick(world: World, command: Command) -> list[int]:
    return world.tick()


# A fault leaves the graph as it is, and no peer is told of it.


_WHERE = "[between A B] [oneway]"


def _check_where(command: Command) -> None:
    if "oneway" in command.keywords and not command.nodes:
        raise InputError("`oneway` needs a link: write `between A B oneway`")


def _shape(world: World, command: Command, **quality: Any) -> list[int]:
    """Change the quality of the link that the command names, or else of every link."""
    link = world.link_between(*command.nodes) if command.nodes else None
    world.conditions.shape(link, oneway="oneway" in command.keywords, **quality)
    return []


@_command(
    "delay", f"20ms [jitter 5ms] [uniform|exponential] {_WHERE}", "delay messages", _check_where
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


@_command("loss", f"10% [burst 5] {_WHERE}", "lose messages, singly or in bursts", _check_loss)
def _loss(world: World, command: Command) -> list[int]:
    burst = command.keywords.get("burst", 0.0) if command.amount else 0.0
    return _shape(world, command, loss=command.amount, burst=burst)


@_command("duplicate", f"5% {_WHERE}", "deliver messages twice", _check_where)
def _duplicate(world: World, command: Command) -> list[int]:
    return _shape(world, command, duplicate=command.amount)


@_command("bandwidth", f"1MB/s {_WHERE}", "limit each direction of a link", _check_where)
def _bandwidth(world: World, command: Command) -> list[int]:
    return _shape(world, command, bytes_per_s=command.amount)


def _check_drop(command: Command) -> None:
    _check_where(command)
    if not (command.amount.is_integer() and 0 <= command.amount <= _MOST_DROPS):
        raise InputError(f"drop takes a whole number of messages, from 0 to {_MOST_DROPS:,}")


@_command("drop", f"KIND 3 {_WHERE}", "lose the next messages of this kind", _check_drop)
def _drop(world: World, command: Command) -> list[int]:
    if (kind := command.kind) not in world.message_kinds:
        raise InputError(
            f"this swarm has no message of kind {kind!r}; {suggest(kind, world.message_kinds)}"
        )
    link = world.link_between(*command.nodes) if command.nodes else None
    world.conditions.drop(kind, int(command.amount), link, oneway="oneway" in command.keywords)
    return []


def _check_skew(command: Command) -> None:
    if not _SLOWEST_SKEW <= command.amount <= _FASTEST_SKEW:
        raise InputError(f"a skew is from {_SLOWEST_SKEW:.0%} to {_FASTEST_SKEW:.0%}")


@_command("skew", "A ±10%", "make a peer's clock run fast, or slow", _check_skew)
def _skew(world: World, command: Command) -> list[int]:
    id = world.id_of(command.nodes[0])
    world.conditions.skew(id, command.amount)
    return [id]


@_command("cut", "A B [oneway]", "silence a link, or only what A sends to B")
def _cut(world: World, command: Command) -> list[int]:
    world.conditions.cut(*world.link_between(*command.nodes), oneway="oneway" in command.keywords)
    return []


@_command("partition", "A [B ...]", "part these peers from the rest")
def _partition(world: World, command: Command) -> list[int]:
    world.conditions.partition(frozenset(map(world.id_of, command.nodes)))
    return []


@_command("heal", "[A B]", "undo every cut and partition, or one cut")
def _heal(world: World, command: Command) -> list[int]:
    conditions = world.conditions
    if not command.nodes:
        conditions.heal()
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


_command("crash", "A", "stop a peer and lose its state")(_change_status)
_command("restart", "A [wipe]", "start a crashed peer afresh, or with an empty disk too")(
    _change_status
)
_command("pause", "A", "freeze a peer and keep its state")(_change_status)
_command("resume", "A", "let a paused peer go on")(_change_status)


@_command("tell", "A TEXT", "give a client's input to a peer of your own algorithm")
def _tell(world: World, command: Command) -> list[int]:
    world.require_listening(world.id_of(command.nodes[0]))
    return []


# These only wait or look, so they have no effect on the world.


def _check_settle(command: Command) -> None:
    if command.text != command.verb and not command.amount:
        raise InputError("the timeout of `settle` must be above zero")


_command("wait", "2s", "let time pass")(None)
_command("settle", "[30s]", "wait until the values are final, or this long", _check_settle)(None)
_command("check", "", "fail unless the values match the reference")(None)
_command("show", "", "print the values")(None)
_command("stop", "", "end the swarm")(None)
