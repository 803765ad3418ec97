"""A command, and what the definition of its verb says about it."""

import enum
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

from peers.lab.world.grammar import Grammar
from peers.lab.world.world import World

PROCESSES = ("churn", "flap", "move")
BY_PEERS = "peers"
"""The `process` of a change that the first of its peers has asked for."""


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
    process: str = ""
    """`churn`, `flap` or `move`, if that process makes this change, or else `BY_PEERS`."""
    recorded: bool = False
    """Whether the process that it turns on makes the changes of a recording, and no others."""
    changes: "tuple[tuple[float, Command], ...]" = ()
    """Recorded changes, each with its time from the start of this command. All are made by the end
    of a command that waits, and before any other."""
    then: "tuple[Command, ...]" = ()
    """Recorded changes with which a process answered this command, in the same instant."""

    @property
    def turns_on(self) -> str:
        """The first word of the process that it turns on, if it does."""
        word = self.verb.partition(" ")[0]
        return word if word in PROCESSES and (self.amount or "up" in self.keywords) else ""

    @property
    def changes_world(self) -> bool:
        return COMMANDS[self.verb].effect is not None

    def apply(self, world: World) -> list[int]:
        """Change the world, or raise InputError. Returns the peers that have to be told."""
        definition = COMMANDS[self.verb]
        if definition.admit is not None:
            definition.admit(world, self)
        return [] if definition.effect is None else definition.effect(world, self)


Effect: TypeAlias = Callable[[World, Command], list[int]]


class Scope(enum.Enum):
    """What a command acts on."""

    PEER = enum.auto()
    """The first peer that it names."""
    LINK = enum.auto()
    """The link between the two peers that it names."""
    ANY_LINKS = enum.auto()
    """Every link, or the one that `between` names."""
    GROUPS = enum.auto()
    """The links between whole groups of peers, which it need not name."""
    SWARM = enum.auto()


class Trait(enum.Flag):
    NONE = 0
    CHANGES_GRAPH = enum.auto()
    """`--only no-topology` leaves it out."""
    BREAKS_LINKS = enum.auto()
    """It can be why a peer has lost a neighbour."""
    MENDS_LINKS = enum.auto()
    """It can be why a peer has found one."""
    STANDING = enum.auto()
    """It is no single event, so a story names it if it was in force, however long ago it came."""
    SLOWS = enum.auto()
    """While it is in force, messages take time, and settling costs much more."""
    HINDERS = enum.auto()
    """While it is in force, a right algorithm with timeouts of its own may never come to rest."""
    MILDER_IF_SMALLER = enum.auto()
    """Shrinking may lower its numbers. Less bandwidth, say, would be a harsher fault."""
    ONLY_IF_NAMED = enum.auto()
    """It changes what an algorithm may assume, so chaos spares a user's own unless asked."""


@dataclass(frozen=True)
class Undo:
    """How to end a fault or a process. Verbs that are ended together share one."""

    turn: int
    """Lower turns come first. The order is part of what a seed of chaos plays."""
    lines: Callable[[World], Iterable[list[str]]]
    """The words of the commands that end it everywhere. There are none if it is not in force."""


@dataclass(frozen=True)
class Definition:
    usage: str
    """It is also the command's grammar: see `peers.lab.world.grammar`."""
    help: str
    grammar: Grammar
    effect: Effect | None
    """None for a command that only waits or looks, which the executor carries out itself."""
    check: Callable[[Command], None] | None
    """Raises InputError for an amount that is out of bounds in any world."""
    admit: Callable[[World, Command], None] | None
    """Raises InputError if this world does not allow a command that has no effect on it."""
    scope: Scope
    traits: Trait
    undo: Undo | None
    """Needed by every command that leaves a fault in force or a process on."""
    presets: tuple[str, ...]
    """The arguments, without the peers, that the page's tool Fault offers. With `0` it is off."""

    def in_force(self, world: World) -> bool:
        """Whether there is anything to undo, of this verb or of one that shares its `undo`."""
        return self.undo is not None and any(self.undo.lines(world))


COMMANDS: dict[str, Definition] = {}
"""By verb, in the order of the help."""


def define(
    verb: str,
    usage: str,
    help: str,
    check: Callable[[Command], None] | None = None,
    *,
    grammar: str | None = None,
    admit: Callable[[World, Command], None] | None = None,
    scope: Scope = Scope.SWARM,
    traits: Trait = Trait.NONE,
    undo: Undo | None = None,
    presets: tuple[str, ...] = (),
) -> Callable[[Effect | None], None]:
    """`grammar` stands in for a usage line that says more than a `Grammar` can read."""

    def add(effect: Effect | None) -> None:
        COMMANDS[verb] = Definition(
            usage,
            help,
            Grammar(grammar or usage),
            effect,
            check,
            admit,
            scope,
            traits,
            undo,
            presets,
        )

    return add


def verbs_with(mark: Scope | Trait) -> tuple[str, ...]:
    if isinstance(mark, Scope):
        return tuple(verb for verb, each in COMMANDS.items() if each.scope is mark)
    return tuple(verb for verb, each in COMMANDS.items() if mark in each.traits)


def undoing(world: World) -> list[list[str]]:
    """The words of the commands that end every process and every fault in force."""
    undos = dict.fromkeys(each.undo for each in COMMANDS.values() if each.undo)
    in_turn = sorted(undos, key=lambda undo: undo.turn)
    return [words for undo in in_turn for words in undo.lines(world)]
