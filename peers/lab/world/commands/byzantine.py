"""The commands that make a peer itself go wrong: it lies, or its memory is scrambled."""

from collections.abc import Iterator

from peers.base.errors import InputError
from peers.lab.world.commands.definition import Command, Scope, Trait, Undo, define
from peers.lab.world.world import ANY_KIND, Status, World


def ending_lies(world: World) -> Iterator[list[str]]:
    """Only a new incarnation makes the neighbours drop all that a liar has told them."""
    for id in list(world.liars):
        yield from ([verb, world.names[id]] for verb in ("crash", "restart"))


def _is_alive(world: World, id: int, cannot: str) -> bool:
    """While peers flap, a script cannot know which of them are crashed, so that is no error."""
    if world.status[id] is Status.CRASHED and not world.processes.crash_peers:
        raise InputError(f"{cannot}: it is crashed, so `restart` it first")
    return world.status[id] is not Status.CRASHED


@define(
    "lie",
    "A [KIND]",
    "alter what a peer sends, until it crashes or leaves",
    scope=Scope.PEER,
    traits=Trait.STANDING,
    undo=Undo(9, ending_lies),
)
def _lie(world: World, command: Command) -> list[int]:
    id = world.id_of(name := command.nodes[0])
    if command.kind:
        world.require_kind(command.kind)
    if _is_alive(world, id, f"{name!r} cannot lie"):
        world.liars[id] = world.liars.get(id, frozenset()) | {command.kind or ANY_KIND}
        world.lies_begun += 1
    return []


@define(
    "corrupt",
    "A",
    "scramble a peer's memory, with the `corrupt` of your own algorithm",
    scope=Scope.PEER,
    traits=Trait.ONLY_IF_NAMED,
)
def _corrupt(world: World, command: Command) -> list[int]:
    id = world.id_of(name := command.nodes[0])
    if world.why_not_corrupted is not None:
        raise InputError(world.why_not_corrupted)
    _is_alive(world, id, f"cannot corrupt {name!r}")
    return []
