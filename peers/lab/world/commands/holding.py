"""The commands that hold a swarm, and then move it on by one message or deadline at a time."""

from collections.abc import Iterator

from peers.base.errors import InputError
from peers.lab.world.commands.definition import Command, Scope, Undo, define
from peers.lab.world.selector import Selector
from peers.lab.world.words import split_words
from peers.lab.world.world import World


def selector_of(command: Command) -> Selector:
    """Of a `deliver` or a `lose`."""
    return Selector.read(split_words(command.text)[3:])


def _release_if_held(world: World) -> Iterator[list[str]]:
    if world.held:
        yield ["release"]


@define("hold", "", "make every message wait, and stop the clocks", undo=Undo(-1, _release_if_held))
def _hold(world: World, command: Command) -> list[int]:
    if world.why_not_held is not None:
        raise InputError(world.why_not_held)
    if world.held:
        raise InputError("the swarm is held already; `release` lets it go on")
    world.held = True
    return []


def _require_held(world: World, command: Command) -> None:
    if not world.held:
        raise InputError(f"`{command.verb}` needs a swarm that is held: give `hold` first")
    for name in command.nodes:
        world.id_of(name)


def _check_deliver(command: Command) -> None:
    selector_of(command)


def _check_lose(command: Command) -> None:
    if selector_of(command).again:
        raise InputError("only a message that waits can be lost, so `lose` takes no `again`")


define("pending", "", "list the messages and deadlines that wait", admit=_require_held)(None)
define(
    "deliver",
    "A B [KIND [FIELD=VALUE ...]] [again]",
    "give B the oldest such message from A, or one that it has had",
    _check_deliver,
    grammar="A B [TEXT]",
    admit=_require_held,
    scope=Scope.LINK,
)(None)
define(
    "lose",
    "A B [KIND [FIELD=VALUE ...]]",
    "throw that message away",
    _check_lose,
    grammar="A B [TEXT]",
    admit=_require_held,
    scope=Scope.LINK,
)(None)
define(
    "timeout",
    "[A]",
    "move A's clock to its deadline, or all clocks to the earliest",
    admit=_require_held,
)(None)


@define("release", "", "let the messages and the clocks go on")
def _release(world: World, command: Command) -> list[int]:
    _require_held(world, command)
    world.held = False
    return list(world.status)
