"""A temporal file as link churn: the commands that lead from each window to the next."""

from collections.abc import Iterator

from peers.lab.world.commands import Command
from topologies import Trace


def changes(trace: Trace, *, tick: bool) -> Iterator[list[Command]]:
    """One batch for each window after the first. Removals come first, so a forest stays one."""
    names = trace.graph.nodes
    for before, after in zip(trace.windows, trace.windows[1:], strict=False):
        batch = [
            Command(verb, (names[a], names[b]), returning=True)
            for verb, links, others in (("link remove", before, after), ("link add", after, before))
            for a, b in sorted(set(links).difference(others))
        ]
        yield [*batch, Command("tick")] if tick else batch
