"""From what the user names to what a swarm runs on: a graph, or a temporal trace."""

import os
from dataclasses import replace
from typing import Any

from peers.base import units
from peers.base.errors import InputError
from peers.config.settings import Settings
from topologies import Graph, Trace, load, load_trace

_SHORTEST_TICK_S = 0.01


def open_source(
    source: str | os.PathLike[str],
    settings: Settings,
    *,
    directed: bool | None = None,
    columns: str | None = None,
    input_format: str | None = None,
    encoding: str | None = None,
) -> Graph | Trace:
    reading: dict[str, Any] = {
        "directed": directed,
        "input_format": input_format,
        "encoding": encoding,
    }
    if columns is not None and "time" in [name.strip().lower() for name in columns.split(",")]:
        if settings.window:
            return load_trace(source, columns=columns, window_s=settings.window, **reading)
        if settings.forget is not None or settings.window is not None:
            raise InputError("a temporal file needs a --window above zero, such as 1d")
    check_period(settings)
    graph = load(source, seed=settings.seed, columns=columns, **reading)
    if settings.window:
        period = units.show_duration(settings.window)
        remark = f"--columns names no time, so --window is the time between ticks: {period}"
        return replace(graph, notes=(*graph.notes, remark))
    return graph


def check_period(settings: Settings) -> None:
    """Without a temporal file, `window` is the time between the persistent graph's ticks."""
    if settings.window is not None and settings.forget is None:
        raise InputError("--window needs a temporal file (--columns with a time), or --forget")
    if settings.window and settings.window < _SHORTEST_TICK_S:
        raise InputError("--window makes ticks too quickly: give 10ms or more, or 0 for none")


def graph_of(source: Graph | Trace) -> Graph:
    """The graph that a swarm starts on."""
    return source.graph if isinstance(source, Trace) else source
