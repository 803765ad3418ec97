"""The flags that several commands share. Those of a swarm are made from their declarations."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click

from peers.cli.console import note, say
from peers.lab.records.export.text import FORMATS
from peers.lab.settings import Settings
from peers.lab.swarm.auditor import remarks_on_assertions
from peers.lab.swarm.sources import GraphOptions, graph_of, open_source, read_all_options
from peers.node.tcp.endpoint import LOOPBACK
from peers.peer.program.option import FLAG, SWITCH, Option, flag, options_of
from topologies import Graph, Trace
from topologies.graph import counted

F = TypeVar("F", bound=Callable[..., Any])

DEFAULT_PORT = 7337
FILE = click.Path(path_type=Path)
GRAPH_HELP = (
    "GRAPH is a file, - for standard input, or a built-in: karate, paper, ring:100, complete:5, "
    "grid:10x10, tree:50, random:50:0.5, scalefree:1000:3."
)


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def declared(wanted: Callable[[Option], bool]) -> Callable[[F], F]:
    """The flags of the declared options that are wanted."""
    every = options_of(GraphOptions) | options_of(Settings)
    return together(*(_flag(name, option) for name, option in every.items() if wanted(option)))


def named_options(names: Iterable[str]) -> Callable[[F], F]:
    return together(*(_flag(name, options_of(Settings)[name]) for name in names))


def _group(name: str) -> Callable[[F], F]:
    return declared(lambda option: option.group == name)


def _flag(name: str, option: Option) -> Callable[[F], F]:
    """A flag that is not given is None, so that the default stays with the declaration."""
    if option.kind is FLAG:
        return click.option(flag(name), is_flag=True, help=option.help)
    if option.kind is SWITCH:
        return click.option(f"{flag(name)}/{option.metavar}", default=None, help=option.help)
    if option.kind.repeated:
        return click.option(
            flag(name),
            multiple=True,
            callback=lambda context, parameter, values: values or None,
            metavar=option.metavar,
            help=option.help,
        )
    kind = FILE if option.kind.type is Path else option.kind.type
    return click.option(flag(name), type=kind, metavar=option.metavar, help=option.help)


def host_option(help: str) -> Callable[[F], F]:
    return click.option("--host", default=LOOPBACK, show_default=True, metavar="ADDR", help=help)


def port_option(help: str) -> Callable[[F], F]:
    return click.option(
        "--port",
        type=click.IntRange(0, 65535),
        default=DEFAULT_PORT,
        show_default=True,
        metavar="P",
        help=help,
    )


reading_options = _group("graph")
graph_options = together(click.argument("source", metavar="GRAPH"), reading_options)
algorithm_options = _group("algorithms")
fault_options = _group("faults")
security_options = _group("security")

format_options = together(
    click.option("--format", type=click.Choice(FORMATS), help="[default: table]"),
    click.option("--top", type=click.IntRange(1), metavar="K", help="Only the K highest nodes."),
    click.option("--sort", metavar="COLUMN", help="Rank the nodes by this column, highest first."),
    click.option("--links", is_flag=True, help="Print link-betweenness in place of the nodes."),
)

seeds_options = together(
    click.option(
        "--seeds",
        type=click.IntRange(1),
        default=20,
        show_default=True,
        metavar="N",
        help="How many seeds to run, from --seed on.",
    ),
    click.option(
        "--jobs",
        type=click.IntRange(1),
        metavar="N",
        help="Processes to run them in. [default: all cores]",
    ),
    click.option("--dask", metavar="ADDRESS", help="Run them on this Dask scheduler's workers."),
)

swarm_options = together(
    graph_options,
    algorithm_options,
    _group("placement"),
    security_options,
    _group("clock"),
    fault_options,
    click.option("--scenario", type=FILE, metavar="FILE", help="Play these control commands."),
    click.option("--record", type=FILE, metavar="FILE", help="Write the commands as a scenario."),
    click.option("--snapshots", type=FILE, metavar="FILE", help="Log snapshots as JSON Lines."),
    click.option("--every", metavar="T", help="The time between two of those snapshots."),
    _group("logs"),
    click.option("--overwrite", is_flag=True, help="Let a recording or a log replace a file."),
    click.option(
        "--each-window", is_flag=True, help="Give every window's values, not only the last."
    ),
    click.option("--verify", is_flag=True, help="Compare the result with NetworkX."),
    format_options,
    click.option(
        "-o",
        "--output",
        type=FILE,
        metavar="FILE",
        help="Write the result here, in the format of the file's ending.",
    ),
)


def read_swarm(
    source: str, *, announce: bool = False, **options: Any
) -> tuple[Graph | Trace, Settings]:
    """The graph and the settings. The options are checked first, since a file may be large."""
    reading, settings = read_all_options(options)
    opened = open_source(source, reading, settings)
    if announce and graph_of(opened).reading:
        say(what_was_read(opened))
    if settings.algorithm is not None and isinstance(settings.pace, float):
        note("--pace has no effect, as a swarm that runs an --algorithm is never paced")
    for remark in (*graph_of(opened).notes, *remarks_on_assertions(settings)):
        note(remark)
    return opened, settings


def what_was_read(source: Graph | Trace) -> str:
    graph = graph_of(source)
    links = counted(len(graph.links), "link")
    if isinstance(source, Trace) and source.length:
        distinct = {*graph.links, *((a, b) for _, _, a, b in source.changes)}
        links = f"{counted(len(distinct), 'link')} over {float(source.length):,.12g} s"
    elif isinstance(source, Trace):
        distinct = {link for window in source.windows for link in window}
        links = f"{counted(len(distinct), 'link')} in {counted(len(source.windows), 'window')}"
    direction = "directed" if graph.directed else "undirected"
    form = graph.reading.form if graph.reading else "a built-in graph"
    return f"read {counted(len(graph.nodes), 'node')} and {links}, {direction}, as {form}"
