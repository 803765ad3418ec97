"""From a schedule to a scenario that a right algorithm must pass."""

from collections.abc import Iterable

from peers.base.errors import InputError
from peers.lab.settings import Settings
from peers.lab.world.commands import Command
from peers.lab.world.faults.conditions import Quality
from peers.lab.world.language import parse, parse_words
from peers.lab.world.world import Status, World
from peers.peer.program.traits import traits_of
from topologies import Graph


def complete(
    schedule: Iterable[Command], graph: Graph, settings: Settings, *, ending: bool = True
) -> list[Command]:
    """Drop what does not apply, and check after each settling.

    The `ending` stops every fault, settles and checks.
    """
    world, never_quiet = World(graph, settings), traits_of(settings.algorithm).never_quiet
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
        elif not (world.processes.on or (never_quiet and hindered(world))):
            scenario += [command, parse("check")]
    if ending:
        scenario += map(parse_words, _undo_faults(world))
        if not scenario or scenario[-1].verb != "check":
            scenario += [parse("settle"), parse("check")]
    return scenario


def delayed(world: World) -> bool:
    return any(each.delay_s or each.jitter_s or each.bytes_per_s for each in _qualities(world))


def hindered(world: World) -> bool:
    """Whether a fault may keep unsettling a right algorithm that has timeouts of its own."""
    conditions = world.conditions
    return bool(
        delayed(world)
        or any(each.loss for each in _qualities(world))
        or any((b, a) not in conditions.cuts for a, b in conditions.cuts)
        or conditions.drops
        or conditions.skews
    )


def _qualities(world: World) -> list[Quality]:
    return [world.conditions.everywhere, *world.conditions.between.values()]


def _may_be_refused(command: Command, world: World, settings: Settings) -> bool:
    """After a process, nobody can tell here who is crashed, or which link would close a cycle."""
    if command.verb == "tell":
        return world.processes.crash_peers
    adds_link = command.verb in ("link add", "join") and len(command.nodes) > 1
    return adds_link and settings.betweenness == "tree" and world.processes.changed_links


def _undo_faults(world: World) -> Iterable[list[str]]:
    conditions, qualities = world.conditions, _qualities(world)
    for word in world.processes.endless:
        yield [word, "off"]
    if conditions.cuts or conditions.partitions:
        yield ["heal"]
    for id, status in world.status.items():
        if status is not Status.RUNNING:
            yield ["restart" if status is Status.CRASHED else "resume", world.names[id]]
    for id in conditions.skews:
        yield ["skew", world.names[id], "0"]
    for kind in dict.fromkeys(drop.kind for drop in conditions.drops):
        yield ["drop", kind, "0"]
    for verb, in_force in {
        "loss": any(each.loss for each in qualities),
        "duplicate": any(each.duplicate for each in qualities),
        "bandwidth": any(each.bytes_per_s for each in qualities),
        "delay": any(each.delay_s or each.jitter_s for each in qualities),
    }.items():
        if in_force:
            yield [verb, "0"]
