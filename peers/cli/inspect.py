"""`peers inspect`."""

from typing import Any

import click

from peers.cli.options import GRAPH_HELP, graph_options, what_was_read
from peers.lab.records.export.text import printable
from peers.lab.swarm.sources import read_all_options
from topologies import Graph, load
from topologies.graph import Reading, counted

_SHOWN = 5


@click.command("inspect", epilog=GRAPH_HELP)
@graph_options
def command(source: str, **options: Any) -> None:
    """Show how a graph is read, and start no swarm."""
    reading, settings = read_all_options(options)
    for line in _report(load(source, seed=settings.seed, **vars(reading))):
        click.echo(printable(line))


def _report(graph: Graph) -> list[str]:
    reading = graph.reading or Reading()
    sizes = _component_sizes(graph)
    *others, last = (f"{size:,}" for size in sizes[:_SHOWN])
    listed = f"{', '.join(others)} and {last}" if others else last
    largest = f"{'the largest ' * (len(sizes) > _SHOWN)}of {listed}"
    kind = "weakly connected component" if graph.directed else "component"
    alone = f"; {counted(sizes.count(1), 'node')} without links" if 1 in sizes else ""
    arrow = "->" if graph.directed else "--"
    return [
        what_was_read(graph),
        *(f"guess: {guess}" for guess in reading.guesses),
        *(f"note: {remark}" for remark in graph.notes),
        f"{counted(len(sizes), kind)}, {largest} nodes{alone}",
        f"attributes of links: {', '.join(reading.attributes) or 'none'}",
        "first links:" if graph.links else "no links",
        *(f"  {graph.nodes[a]!r} {arrow} {graph.nodes[b]!r}" for a, b in graph.links[:_SHOWN]),
    ]


def _component_sizes(graph: Graph) -> list[int]:
    """Largest first, with arcs taken both ways."""
    members = [[node] for node in range(len(graph.nodes))]
    for a, b in graph.links:
        if members[a] is not members[b]:
            smaller, larger = sorted((members[a], members[b]), key=len)
            larger += smaller
            for node in smaller:
                members[node] = larger
    sizes = (len(group) for node, group in enumerate(members) if group[0] == node)
    return sorted(sizes, reverse=True)
