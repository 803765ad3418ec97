"""Decides what a source names, and takes it through the stages that make it a graph."""

import math
import os
import stat
from pathlib import Path

from topologies import generators
from topologies.columns import parse_columns
from topologies.edgelist import read_edge_list
from topologies.errors import GraphError, excerpt
from topologies.formats import other_format
from topologies.graph import Graph
from topologies.source import STDIN, read_file, read_stdin
from topologies.text import Text, decode
from topologies.trace import Trace, read_trace


def load(
    source: str | os.PathLike[str],
    *,
    directed: bool | None = None,
    seed: int = 0,
    columns: str | None = None,
    input_format: str | None = None,
    encoding: str | None = None,
) -> Graph:
    """Read a file or `-` (standard input), or generate a built-in such as `ring:100`.

    A file wins over a built-in of the same name. `directed` overrides what the source says, and
    `seed` fixes the random built-ins. `columns`, such as `_,source,target`, says what a file's
    columns hold; all rows make one graph, whatever their times. Bad input raises `GraphError`.
    """
    name = os.fspath(source)
    layout = None if columns is None else parse_columns(columns)
    if text := _read(name):
        return read_edge_list(text, directed=directed, columns=layout)
    if layout:
        raise _has_no_columns(name)
    return generators.generate(name, directed=directed, seed=seed)


def load_trace(
    source: str | os.PathLike[str],
    *,
    columns: str,
    window_s: float,
    directed: bool | None = None,
    input_format: str | None = None,
    encoding: str | None = None,
) -> Trace:
    """Read a file or `-` whose `columns` include a time, in windows of `window_s` seconds.

    The first window starts at the earliest time, and a row on a boundary belongs to the later
    window. Bad input raises `GraphError`.
    """
    name = os.fspath(source)
    layout = parse_columns(columns, needs_time=True)
    if not 0 < window_s < math.inf:
        raise GraphError(f"the window must be a positive, finite number of seconds, not {window_s}")
    if text := _read(name):
        return read_trace(text, columns=layout, window_s=window_s, directed=directed)
    raise _has_no_columns(name)


def _has_no_columns(name: str) -> GraphError:
    return GraphError(f"{excerpt(name)} is a built-in graph, and columns apply only to files")


def _read(name: str) -> Text | None:
    """The edge list that `name` stands for, or None if it names a built-in."""
    if name == "-":
        return _edge_list_text(read_stdin(), STDIN)
    if not name or "\0" in name:
        raise GraphError(f"{excerpt(name)} is not the name of a file or of a built-in graph")
    try:
        is_directory = stat.S_ISDIR(Path(name).stat().st_mode)
    except PermissionError:
        trouble = "cannot be read (Permission denied)"
    except (OSError, UnicodeError):
        trouble = f"no such file or built-in graph{_advice(name)}"
    else:
        if not is_directory:  # Pipes count as files, so `<(command)` works.
            return _edge_list_text(read_file(name), name)
        trouble = "is a directory, not a file"
    if generators.is_built_in(name):
        return None
    raise GraphError(f"{name}: {trouble}")


def _edge_list_text(data: bytes, name: str) -> Text:
    text = decode(data, name)
    if found := other_format(text):
        raise GraphError(f"{name}: looks like {found}, and only edge lists can be read")
    return text


def _advice(name: str) -> str:
    path = Path(name.partition(":")[0])
    if path.suffix or path.name != str(path):  # Plainly meant as a file.
        return ""
    if close := generators.suggest(name):
        return f"; did you mean {close}?"
    return f"\nThe built-ins are {', '.join(generators.examples())}."
