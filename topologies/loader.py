"""Decides what a source names, and takes it through the stages that make it a graph."""

import os
import stat
from pathlib import Path

from topologies import generators
from topologies.edgelist import read_edge_list
from topologies.errors import GraphError, excerpt
from topologies.formats import other_format
from topologies.graph import Graph
from topologies.source import STDIN, read_file, read_stdin
from topologies.text import decode


def load(source: str | os.PathLike[str], *, directed: bool | None = None, seed: int = 0) -> Graph:
    """Read a file or `-` (standard input), or generate a built-in such as `ring:100`.

    A file wins over a built-in of the same name. `directed` overrides what the source says, and
    `seed` fixes the random built-ins. Bad input raises `GraphError`.
    """
    name = os.fspath(source)
    if name == "-":
        return _parse(read_stdin(), STDIN, directed)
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
            return _parse(read_file(name), name, directed)
        trouble = "is a directory, not a file"
    if generators.is_built_in(name):
        return generators.generate(name, directed=directed, seed=seed)
    raise GraphError(f"{name}: {trouble}")


def _parse(data: bytes, name: str, directed: bool | None) -> Graph:
    text = decode(data, name)
    if found := other_format(text):
        raise GraphError(f"{name}: looks like {found}, and only edge lists can be read")
    return read_edge_list(text, directed=directed)


def _advice(name: str) -> str:
    path = Path(name.partition(":")[0])
    if path.suffix or path.name != str(path):  # Plainly meant as a file.
        return ""
    if close := generators.suggest(name):
        return f"; did you mean {close}?"
    return f"\nThe built-ins are {', '.join(generators.examples())}."
