"""From a schedule to a scenario that a right algorithm must pass."""

from collections.abc import Iterable

from peers.base.errors import InputError
from peers.lab.settings import Settings
from peers.lab.world.commands import COMMANDS, Command, Trait, undoing, verbs_with
from peers.lab.world.commands.byzantine import ending_lies
from peers.lab.world.language import parse, parse_words
from peers.lab.world.world import Status, World
from peers.peer.program.traits import traits_of
from topologies import Graph


def complete(
    schedule: Iterable[Command],
    graph: Graph,
    settings: Settings,
    max_down: int | None = None,
    *,
    ending: bool = True,
) -> list[Command]:
    """Drop what does not apply, and check after each settling.

    The `ending` stops every fault, settles and checks. With `max_down`, each settling comes after
    the commands that heal the network and bring all but so many peers back. The built-in
    measures cannot be right while a peer lies, so with them it also comes after the lies' end.
    """
    world = World(graph, settings)
    scenario = []
    for command in schedule:
        if command.verb == "check" or _may_be_refused(command, world, settings):
            continue
        try:
            command.apply(world)
        except InputError:
            continue
        if command.verb != "settle":
            scenario.append(command)
        elif _must_settle(world, settings, max_down):
            lies = ending_lies(world) if settings.measures else ()
            for mend in map(parse_words, [*_mends(world, max_down), *lies]):
                mend.apply(world)
                scenario.append(mend)
            scenario += [command, parse("check")]
    if ending:
        if not settings.measures:  # A user's class has to be right while they lie.
            world.liars.clear()
        scenario += map(parse_words, undoing(world))
        if not scenario or scenario[-1].verb != "check":
            scenario += [parse("settle"), parse("check")]
    return scenario


def _must_settle(world: World, settings: Settings, max_down: int | None) -> bool:
    """Whether a right algorithm is sure to settle with the faults that are in force."""
    conditions = world.conditions
    if world.processes.on or (traits_of(settings.algorithm).never_quiet and hindered(world)):
        return False
    qualities = [conditions.everywhere, *conditions.between.values()]
    if max_down is not None and any(each.loss >= 1 for each in qualities):
        return False  # That is a cut by another name.
    # Bursts bring false suspicions, which may come more often than a proof can be completed.
    return not (settings.detect_settling and any(each.loss and each.burst for each in qualities))


def _mends(world: World, max_down: int | None) -> list[list[str]]:
    """The words of the commands that leave no cut or partition, and at most so many peers down."""
    if max_down is None:
        return []
    down = [id for id, status in world.status.items() if status is not Status.RUNNING]
    verbs = {Status.CRASHED: "restart", Status.PAUSED: "resume"}
    heal = [["heal"]] if world.conditions.cuts or world.conditions.partitions else []
    return heal + [[verbs[world.status[id]], world.names[id]] for id in down[max_down:]]


def delayed(world: World) -> bool:
    return _in_force(Trait.SLOWS, world)


def hindered(world: World) -> bool:
    """Whether a fault may keep unsettling a right algorithm that has timeouts of its own."""
    cuts = world.conditions.cuts  # A cut does so only while the other way is open.
    return _in_force(Trait.HINDERS, world) or any((b, a) not in cuts for a, b in cuts)


def _in_force(trait: Trait, world: World) -> bool:
    return any(COMMANDS[verb].in_force(world) for verb in verbs_with(trait))


def _may_be_refused(command: Command, world: World, settings: Settings) -> bool:
    """After a process, nobody can tell here who is crashed, or which link would close a cycle."""
    if command.verb == "tell":
        return world.processes.crash_peers
    adds_link = command.verb in ("link add", "join") and len(command.nodes) > 1
    return adds_link and settings.betweenness == "tree" and world.processes.changed_links
