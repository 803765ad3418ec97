"""The commands that steer a run and leave the world as it is: inputs, waits and looks."""

from peers.base.errors import InputError
from peers.lab.world.commands.definition import Command, Scope, Trait, define
from peers.lab.world.world import World


@define("tell", "A TEXT", "give a client's input to a peer of your own algorithm", scope=Scope.PEER)
def _tell(world: World, command: Command) -> list[int]:
    world.require_listening(world.id_of(command.nodes[0]))
    return []


# These only wait or look, so they have no effect on the world.


def _refuse_if_held(world: World, command: Command) -> None:
    if world.held:
        raise InputError(
            f"time stands still while the swarm is held, so `{command.verb}` needs a `release` "
            "first; `timeout` moves a clock"
        )


def _check_settle(command: Command) -> None:
    if command.text != command.verb and not command.amount:
        raise InputError("the timeout of `settle` must be above zero")


define("wait", "2s", "let time pass", admit=_refuse_if_held, traits=Trait.MILDER_IF_SMALLER)(None)
define(
    "settle",
    "[30s]",
    "wait until the values are final, or this long",
    _check_settle,
    admit=_refuse_if_held,
)(None)
define("check", "", "fail unless the values match the reference")(None)
define("show", "", "print the values")(None)
define("stop", "", "end the swarm")(None)
