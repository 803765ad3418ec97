"""From what the user names to what a swarm runs on: a graph, or a temporal trace."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from peers.base import units
from peers.base.errors import InputError
from peers.lab.settings import Settings
from peers.lab.world.link_values import checked, wanted_attributes
from peers.peer.program.option import SWITCH, TEXT, option, options_of, read_options
from peers.peer.program.teleport import require_nodes
from topologies import FORMATS, Graph, GraphError, Trace, load, load_trace
from topologies.columns import parse_columns
from topologies.infinite import without_infinite
from topologies.trace import count_windows

_SHORTEST_TICK_S = 0.01


@dataclass(frozen=True)
class GraphOptions:
    """How to read the graph. Each field is also a keyword of `topologies.load`."""

    directed: bool | None = option(
        "graph", SWITCH, "Override what the file says of direction.", metavar="--undirected"
    )
    input_format: str | None = option(
        "graph",
        TEXT,
        f"Override the format that the file suggests: {', '.join(FORMATS)}.",
        metavar="NAME",
    )
    encoding: str | None = option(
        "graph", TEXT, "The file's encoding, such as cp1251.", metavar="NAME"
    )
    columns: str | None = option(
        "graph",
        TEXT,
        "The file's columns, such as source,target,time; _ skips one. By title: source=A,target=B.",
        metavar="LIST",
    )
    header: bool | None = option(
        "graph", SWITCH, "Whether a table's first row is a header.", metavar="--no-header"
    )
    separator: str | None = option(
        "graph", TEXT, "What separates a table's columns: a sign, tab or space.", metavar="C"
    )


def read_all_options(given: Mapping[str, Any]) -> tuple[GraphOptions, Settings]:
    """Sort the options of a command or of the Python API, and check them."""
    names = options_of(GraphOptions)
    reading = read_options(GraphOptions, {name: given.get(name) for name in names})
    settings = Settings.of(**{name: value for name, value in given.items() if name not in names})
    return GraphOptions(**reading), settings


def open_source(
    source: str | os.PathLike[str], reading: GraphOptions, settings: Settings
) -> Graph | Trace:
    opened = _load(source, reading, settings)
    require_nodes(settings.teleport, graph_of(opened).nodes)
    if isinstance(opened, Trace):
        return replace(opened, graph=checked(opened.graph, settings))
    if settings.cost is not None:
        opened = without_infinite(opened, settings.cost)
    return checked(opened, settings)


def _load(
    source: str | os.PathLike[str], reading: GraphOptions, settings: Settings
) -> Graph | Trace:
    keywords: dict[str, Any] = asdict(reading) | {"attributes": wanted_attributes(settings)}
    if settings.play is not None:
        trace = load_trace(source, window_s=settings.window or 0, played=True, **keywords)
        if settings.forget is not None and settings.window:  # Each window is then a tick.
            count_windows(os.fspath(source), trace.length, settings.window)
        return trace
    if reading.columns and parse_columns(reading.columns).time is not None:
        if settings.window:
            return load_trace(source, window_s=settings.window, **keywords)
        if settings.forget is not None or settings.window is not None:
            raise InputError("a temporal file needs a --window above zero, such as 1d")
    is_file = source == "-" or os.path.exists(source)  # noqa: PTH110 (`Path.exists` can raise)
    if is_file and settings.window and settings.forget is None and not reading.columns:
        try:  # Its header may name a time.
            return load_trace(source, window_s=settings.window, **keywords)
        except GraphError as error:  # Callers know a misplaced `window` as an InputError.
            raise InputError(str(error)) from None
    check_period(settings)
    graph = load(source, seed=settings.seed, **keywords)
    if settings.window:
        period = units.show_duration(settings.window)
        remark = f"--columns names no time, so --window is the time between ticks: {period}"
        return replace(graph, notes=(*graph.notes, remark))
    return graph


def reseeded(graph: Graph, source: object, directed: bool | None, seed: int) -> Graph:
    """The graph that `peers run` would have from this source and seed: a built-in may differ."""
    if not isinstance(source, str | os.PathLike) or source == "-" or Path(source).exists():
        return graph
    return load(source, directed=directed, seed=seed, attributes=graph.attributes)


def check_period(settings: Settings) -> None:
    """Without a temporal file, `window` is the time between the persistent graph's ticks."""
    if settings.play is not None:
        raise InputError("--play needs a temporal file")
    if settings.window is not None and settings.forget is None:
        raise InputError("--window needs a temporal file (--columns with a time), or --forget")
    if settings.window and settings.window < _SHORTEST_TICK_S:
        raise InputError("--window makes ticks too quickly: give 10ms or more, or 0 for none")


def graph_of(source: Graph | Trace) -> Graph:
    """The graph that a swarm starts on."""
    return source.graph if isinstance(source, Trace) else source
