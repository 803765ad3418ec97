"""The commands of churn. They change the graph, and the peers at both ends of a link are told."""

from peers.base.errors import InputError
from peers.lab.world.commands.definition import Command, Scope, Trait, Undo, define
from peers.lab.world.world import World

_FASTEST_CHURN_PER_S = 100_000
_FASTEST_MOVE_PER_S = 10
_LONGEST_MEAN_S = 1000 * 7 * 86_400
_LAW = "[exponential|fixed|weibull 0.5]"
_WEIGHTS = "[cost 2] [strength 3]"
# Processes end first, since they would bring back the faults that are undone after them.
_TURN_OFF = Undo(0, lambda world: ([word, "off"] for word in world.processes.endless))


@define(
    "link add",
    f"A B {_WEIGHTS}",
    "add a link, from A to B on a digraph",
    scope=Scope.LINK,
    traits=Trait.CHANGES_GRAPH | Trait.MENDS_LINKS,
)
def _link_add(world: World, command: Command) -> list[int]:
    a, b = map(world.id_of, command.nodes)
    return world.add_link(a, b, command.weights, returning=command.returning)


def _check_link_set(command: Command) -> None:
    if not command.weights:
        raise InputError("`link set` needs a cost or a strength, as in `link set A B cost 2`")


@define(
    "link set",
    f"A B {_WEIGHTS}",
    "change a link's cost or strength",
    _check_link_set,
    scope=Scope.LINK,
    traits=Trait.CHANGES_GRAPH,
)
def _link_set(world: World, command: Command) -> list[int]:
    a, b = map(world.id_of, command.nodes)
    return world.set_weights(a, b, command.weights)


@define(
    "link remove",
    "A B",
    "remove a link",
    scope=Scope.LINK,
    traits=Trait.CHANGES_GRAPH | Trait.BREAKS_LINKS,
)
def _link_remove(world: World, command: Command) -> list[int]:
    return world.remove_link(*map(world.id_of, command.nodes), returning=command.returning)


@define(
    "join",
    "A [B ...]",
    "add peer A, with links to B ...",
    scope=Scope.PEER,
    traits=Trait.CHANGES_GRAPH | Trait.MENDS_LINKS,
)
def _join(world: World, command: Command) -> list[int]:
    name, *neighbours = command.nodes
    return world.join(name, [world.id_of(neighbour) for neighbour in neighbours])


@define(
    "leave",
    "A",
    "remove a peer and its links",
    scope=Scope.PEER,
    traits=Trait.CHANGES_GRAPH | Trait.BREAKS_LINKS,
)
def _leave(world: World, command: Command) -> list[int]:
    return world.leave(world.id_of(command.nodes[0]))


def _check_churn(command: Command) -> None:
    if command.amount > _FASTEST_CHURN_PER_S:
        raise InputError(f"churn is limited to {_FASTEST_CHURN_PER_S}/s")


@define(
    "churn",
    "5/s|off",
    "change random links at this rate",
    _check_churn,
    traits=Trait.CHANGES_GRAPH | Trait.MILDER_IF_SMALLER,
    undo=_TURN_OFF,
)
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


@define(
    "flap links",
    f"up 30s down 5s {_LAW} [silent] [between A B]",
    "let links go and come back, with these mean times",
    _check_flap,
    scope=Scope.ANY_LINKS,
    traits=Trait.CHANGES_GRAPH,
    undo=_TURN_OFF,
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


@define(
    "flap peers",
    f"up 10m down 1m {_LAW}",
    "let peers crash and restart",
    _check_flap,
    undo=_TURN_OFF,
)
def _flap_peers(world: World, command: Command) -> list[int]:
    world.processes.turn_on(command.text, command.verb, changes_links=False)
    return []


@define("flap off", "", "end all flapping, and bring back what it holds down")
def _flap_off(world: World, command: Command) -> list[int]:
    world.processes.turn_off("flap links", "flap peers")
    return []


def _check_move(command: Command) -> None:
    if command.amount > _FASTEST_MOVE_PER_S:
        raise InputError(f"move is limited to {_FASTEST_MOVE_PER_S}/s; the square is 1 wide")


@define(
    "move",
    "0.01/s|off",
    "let peers walk to random waypoints at this speed",
    _check_move,
    traits=Trait.CHANGES_GRAPH | Trait.MILDER_IF_SMALLER,
    undo=_TURN_OFF,
)
def _move(world: World, command: Command) -> list[int]:
    if command.amount:
        world.mobile_places()
        world.processes.turn_on(command.text, "move")
    else:
        world.processes.turn_off("move")
    return []


@define("tick", "", "average the links into the persistent graph")
def _tick(world: World, command: Command) -> list[int]:
    return world.tick()
