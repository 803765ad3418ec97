"""A temporal file in its own time, as `--play` runs it."""

import heapq
import itertools
from collections.abc import Iterator

from peers.lab.world.agenda import Agenda, Batch
from peers.lab.world.commands import Command
from peers.lab.world.world import World
from topologies import Trace
from topologies.times import Seconds, exact


class _End(Command):
    def apply(self, world: World) -> list[int]:
        world.processes.turn_off("play")
        return []


def instants(trace: Trace, *, tick: bool) -> Iterator[tuple[float, list[Command]]]:
    """The commands of each instant, by the file's time since its start. The last ends the play.

    Peers see only the outcome of a batch, so a time has two if a link comes and goes at it.
    """
    names = trace.graph.nodes
    links = (
        (time, Command("link add" if up else "link remove", (names[a], names[b]), returning=True))
        for time, up, a, b in trace.changes
    )
    window = exact(trace.window_s)
    count = trace.length // window if tick and window else 0
    ticks = ((index * window, Command("tick")) for index in range(1, count + 1))
    # At one instant the merge keeps this order, so a tick sees the links of that instant.
    merged = heapq.merge(links, ticks, [(trace.length, _End("stop"))], key=_time)
    for time, group in itertools.groupby(merged, _time):
        batch: list[Command] = []
        for _, command in group:
            if batch and (batch[-1].verb, command.verb) == ("link add", "link remove"):
                yield float(time), batch
                batch = []
            batch.append(command)
        yield float(time), batch


def play(trace: Trace, agenda: Agenda, start_s: float, speed: float, *, tick: bool) -> None:
    """Keep the trace's next instant on the agenda, until there is none."""
    coming = instants(trace, tick=tick)

    def plan() -> None:
        if (instant := next(coming, None)) is None:
            return
        time_s, commands = instant

        def change(batch: Batch) -> None:
            for command in commands:
                batch.attempt(command)  # It is refused if it names a peer that has left.
            plan()

        agenda.add(start_s + time_s / speed, change)

    def begin(batch: Batch) -> None:
        batch.world.processes.play_end_s = start_s + float(trace.length) / speed
        plan()

    agenda.add(start_s, begin)


def least_left_s(world: World, now_s: float) -> float:
    """For how long the play is sure to go on. It takes longer if its changes fall behind."""
    return max(0.0, world.processes.play_end_s - now_s)


def _time(entry: tuple[Seconds, Command]) -> Seconds:
    return entry[0]
