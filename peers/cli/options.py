"""Options that several commands share. `Settings` checks their values and holds the defaults."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from peers.cli.console import note
from peers.config.settings import CHOICES, MEASURES, PAPER_VISITS, Settings, flag
from peers.config.sources import graph_of, open_source
from peers.export.text import FORMATS
from peers.network.security import SECRET_VARIABLE
from peers.network.tcp import LOOPBACK
from topologies import FORMATS as INPUT_FORMATS
from topologies import Graph, Trace, load

F = TypeVar("F", bound=Callable[..., Any])

DEFAULT_PORT = 7337
FILE = click.Path(path_type=Path)
GRAPH_HELP = (
    "GRAPH is a file, - for standard input, or a built-in: karate, paper, ring:100, grid:10x10, "
    "tree:50, random:50:0.5, scalefree:1000:3."
)


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _choice(name: str, help: str) -> Callable[[F], F]:
    return click.option(
        flag(name), metavar="|".join(CHOICES[name]), help=f"{help} [default: {CHOICES[name][0]}]"
    )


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


graph_options = together(
    click.argument("source", metavar="GRAPH"),
    click.option(
        "--directed/--undirected", default=None, help="Override what the file says of direction."
    ),
    click.option(
        "--input-format",
        metavar="NAME",
        help=f"Override the format that the file suggests: {', '.join(INPUT_FORMATS)}.",
    ),
    click.option("--encoding", metavar="NAME", help="The file's encoding, such as cp1251."),
    click.option(
        "--columns",
        metavar="LIST",
        help="The file's columns, such as source,target,time; _ skips one.",
    ),
    click.option(
        "--seed", type=int, help="Seed of built-in graphs and of all chance. [default: 0]"
    ),
)

algorithm_options = together(
    click.option("--measures", metavar="LIST", help=f"Any of {','.join(MEASURES)}. [default: all]"),
    click.option(
        "--sample",
        type=int,
        metavar="K",
        help="Estimate closeness and betweenness from K targets.",
    ),
    click.option(
        "--algorithm",
        metavar="FILE.py:CLASS",
        help="Run your own algorithm, and only those --measures that you name.",
    ),
    _choice("direction", "Closeness from a node, or to it as in NetworkX."),
    _choice("scale", "As NetworkX, unscaled, or as shares of each column's total."),
    _choice("betweenness", "Any graph, or the paper's formula for forests."),
    _choice("pagerank", "Splitting tokens, one walking token, or the paper's Algorithm 2."),
    click.option(
        "--visits",
        type=int,
        metavar="K",
        help=f"Stop the single token after K visits. [default: {PAPER_VISITS} for paper]",
    ),
    click.option("--known-size", is_flag=True, help="Tell the paper's surfer N, for steps of 1/N."),
    click.option("--omega", type=float, metavar="W", help="Its chance of a jump to any peer."),
    click.option(
        "--forget",
        type=float,
        metavar="RHO",
        help="PageRank of the persistent graph, with this forgetting factor.",
    ),
    click.option(
        "--window",
        metavar="T",
        help="The length of a temporal file's windows, or else the time between ticks.",
    ),
    click.option("--damping", type=float, help="PageRank's damping. [default: 0.85]"),
    click.option("--tol", type=float, help="Bound on PageRank's L1 error. [default: 1e-8]"),
    _choice("dangling", "Where the rank of a node without out-links goes."),
    click.option("--heartbeat", metavar="T", help="Time between heartbeats. [default: 100ms]"),
    click.option(
        "--suspect-after",
        metavar="T",
        help="Silence after which a clean link counts as down. [default: 10 heartbeats]",
    ),
    click.option("--timeout", metavar="T", help="Longest wait for each settling, such as 30s."),
)

fault_options = together(
    click.option("--delay", metavar="T", help="Delay of every message, such as 20ms."),
    click.option("--jitter", metavar="T", help="Vary the delay by up to this much, either way."),
    click.option("--loss", metavar="P%", help="Share of messages to lose."),
    click.option("--duplicate", metavar="P%", help="Share of messages to deliver twice."),
)

format_options = together(
    click.option("--format", type=click.Choice(FORMATS), help="[default: table]"),
    click.option("--top", type=click.IntRange(1), metavar="K", help="Only the K highest nodes."),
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

# The secret itself is never an option: `ps` would show it.
security_options = together(
    click.option(
        "--secret-file",
        type=FILE,
        metavar="FILE",
        help=f"The shared secret, which is needed off loopback. [default: ${SECRET_VARIABLE}]",
    ),
    click.option(
        "--tls-cert", type=FILE, metavar="FILE", help="Use TLS, with this PEM certificate."
    ),
    click.option(
        "--tls-key", type=FILE, metavar="FILE", help="Its key. [default: in the same file]"
    ),
    click.option(
        "--tls-ca",
        type=FILE,
        metavar="FILE",
        help="Trust certificates that this one has signed. [default: --tls-cert itself]",
    ),
)

swarm_options = together(
    graph_options,
    algorithm_options,
    _choice("transport", "In-process queues, or a loopback listener for each peer."),
    click.option("--workers", type=int, metavar="N", help="Spread the peers over N processes."),
    click.option("--dask", metavar="ADDRESS", help="Spread them over this Dask cluster."),
    security_options,
    _choice("clock", "Virtual time skips waiting and repeats exactly."),
    fault_options,
    click.option("--scenario", type=FILE, metavar="FILE", help="Play these control commands."),
    click.option("--record", type=FILE, metavar="FILE", help="Write the commands as a scenario."),
    click.option("--snapshots", type=FILE, metavar="FILE", help="Log snapshots as JSON Lines."),
    click.option("--every", metavar="T", help="The time between two of those snapshots."),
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
    source: str,
    directed: bool | None,
    columns: str | None,
    input_format: str | None = None,
    encoding: str | None = None,
    **options: Any,
) -> tuple[Graph | Trace, Settings]:
    """The graph and the settings. The options are checked first, since a file may be large."""
    settings = Settings.of(**options)
    opened = open_source(
        source,
        settings,
        directed=directed,
        columns=columns,
        input_format=input_format,
        encoding=encoding,
    )
    for remark in graph_of(opened).notes:
        note(remark)
    return opened, settings


def reseeded(graph: Graph, options: dict[str, Any], seed: int) -> Graph:
    """The graph that `peers run` would have with this seed: a built-in may differ."""
    source = options["source"]
    if source == "-" or Path(source).exists():
        return graph
    return load(source, directed=options["directed"], seed=seed)
