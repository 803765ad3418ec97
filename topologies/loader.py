"""Decides what a source names, and takes it through the stages that make it a graph."""

import math
import os
import stat
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from topologies import generators
from topologies.attributes import collect
from topologies.columns import Columns, parse_columns
from topologies.contacts import in_windows, read_conn_trace, read_contacts, read_intervals
from topologies.decoding import check_encoding, decode
from topologies.errors import GraphError, excerpt
from topologies.formats import TITLES, check_format, detect, detect_table
from topologies.graph import Graph
from topologies.packing import is_workbook, most_bytes, unpack
from topologies.readers.adjlist import read_adjacency_list
from topologies.readers.conn import read_conn
from topologies.readers.counted_list import read_counted_list
from topologies.readers.dot import read_dot
from topologies.readers.draft import Draft
from topologies.readers.edgelist import EdgeList
from topologies.readers.gexf import read_gexf
from topologies.readers.gml import read_gml
from topologies.readers.graphml import read_graphml
from topologies.readers.header import find_header, place_columns
from topologies.readers.json_values import parse_json
from topologies.readers.matrix import is_matrix, read_matrix
from topologies.readers.matrix_market import read_matrix_market
from topologies.readers.metis import read_metis
from topologies.readers.neighbour_blocks import is_multiline_list, read_lgl, read_multiline_list
from topologies.readers.node_link import read_node_link
from topologies.readers.pajek import read_pajek
from topologies.readers.records import find_records
from topologies.readers.separators import check_separator, settle_separator
from topologies.readers.sif import read_sif
from topologies.readers.tgf import read_tgf
from topologies.readers.titles import timed_columns
from topologies.readers.ucinet import read_dl, read_vna
from topologies.source import STDIN, read_file, read_stdin
from topologies.text import Text
from topologies.trace import Trace, read_trace
from topologies.twins import error_notes, twin_notes
from topologies.workbook import sheet_as_csv

_READERS: dict[str, Callable[[Text], Draft]] = {
    "matrix": read_matrix,
    "adjlist": read_adjacency_list,
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "pajek": read_pajek,
    "mtx": read_matrix_market,
    "dot": read_dot,
    "json": read_node_link,
    "netjson": read_node_link,
    "metis": read_metis,
    "lgl": read_lgl,
    "tgf": read_tgf,
    "sif": read_sif,
    "vna": read_vna,
    "dl": read_dl,
    "conn": read_conn,
    "counted": read_counted_list,
    "multiline": read_multiline_list,
}
# The formats that are edge lists, each with its possible separators. An empty string allows any.
_SEPARATORS = {"edgelist": "", "csv": ",;", "tsv": "\t"}
_JSON = ("json", "netjson")
_TABLES = (*_SEPARATORS, "matrix", "adjlist")


def load(
    source: str | os.PathLike[str],
    *,
    directed: bool | None = None,
    seed: int = 0,
    columns: str | None = None,
    input_format: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    attributes: Iterable[str] = (),
) -> Graph:
    """Read a file or `-` (standard input), or generate a built-in such as `ring:100`.

    A file wins over a built-in of the same name. `directed` overrides what the source says, and
    `seed` fixes the random built-ins. `columns`, such as `_,source,target`, says what a file's
    columns hold; all rows make one graph, whatever their times. `input_format`, one of `FORMATS`,
    `encoding`, `header` (whether a table's first row is one) and `separator` override what the
    file suggests. `attributes` names those of the links to keep. Bad input raises `GraphError`.
    """
    name = os.fspath(source)
    layout = None if columns is None else parse_columns(columns)
    if opened := _open(name, input_format, encoding, layout, header, separator):
        text, found = replace(opened[0], attributes=_names(attributes)), opened[1]
        if found in _READERS:
            draft = read_node_link(text, layout) if found in _JSON else _READERS[found](text)
            draft.form = draft.form or TITLES[found]
            return _with_name_notes(draft.build(directed))
        return _with_name_notes(_edge_list(text, found, directed, layout).build())
    if layout or input_format or encoding or separator or header is not None:
        raise _not_a_file(name)
    graph = generators.generate(name, directed=directed, seed=seed)
    statements = generators.random_attribute(graph, seed)
    kept = collect(
        _names(attributes), statements, graph.nodes, directed=graph.directed, origin=name
    )
    return replace(graph, attributes=kept)


def load_trace(
    source: str | os.PathLike[str],
    *,
    columns: str | None = None,
    window_s: float,
    played: bool = False,
    directed: bool | None = None,
    input_format: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    attributes: Iterable[str] = (),
) -> Trace:
    """Read a file or `-` whose `columns` include a time, in windows of `window_s` seconds.

    Without `columns`, a header has to name the time. The first window starts at the earliest time,
    and a row on a boundary belongs to the later window. Bad input raises `GraphError`.

    With `played`, it gives the `changes` at the file's own times. Each row then holds its link for
    `window_s`, which may be 0 if the file says when links go.
    """
    name = os.fspath(source)
    layout = None if columns is None else parse_columns(columns, needs_time=True)
    if not (0 < window_s < math.inf or (played and window_s == 0)):
        raise GraphError(f"the window must be a positive, finite number of seconds, not {window_s}")
    if opened := _open(name, input_format, encoding, layout, header, separator):
        text, found = replace(opened[0], attributes=_names(attributes)), opened[1]
        records = find_records(text, parse_json(text), layout) if found in _JSON else None
        if records and (timed := timed_columns(records.titles, records.columns)):
            text, found, layout = records.as_table(text), "csv", timed
        if found == "conn":
            trace = read_conn_trace(text, window_s, directed=bool(directed))
            trace = trace if played else in_windows(trace, text.name)
        elif found in _READERS:
            flag, otherwise = ("--play", "") if played else ("--window", ", or --forget")
            raise text.error(
                f"is {TITLES[found]}, and {flag} needs a temporal file "
                f"(an edge list with times){otherwise}"
            )
        elif (edges := _edge_list(text, found, directed, layout, needs_time=True)).has_contacts:
            trace = read_intervals(edges, edges.contacts(), window_s)
            trace = trace if played else in_windows(trace, text.name)
        elif not window_s:
            raise text.error("--play needs a --window, the time for which a row holds its link")
        else:
            trace = (read_contacts if played else read_trace)(edges, window_s)
        return replace(trace, graph=_with_name_notes(trace.graph))
    if played:
        raise GraphError(f"{excerpt(name)} is a built-in graph, and --play needs a temporal file")
    raise _not_a_file(name)


def _edge_list(
    text: Text,
    form: str,
    directed: bool | None,
    columns: Columns | None,
    *,
    needs_time: bool = False,
) -> EdgeList:
    if columns and columns.titles:
        text, columns = replace(text, header=True), place_columns(text, columns)
    return EdgeList(text, directed, columns, _SEPARATORS[form], needs_time=needs_time)


def _names(attributes: Iterable[str]) -> tuple[str, ...]:
    return (attributes,) if isinstance(attributes, str) else tuple(attributes)


def _with_name_notes(graph: Graph) -> Graph:
    notes = (*graph.notes, *twin_notes(graph.nodes), *error_notes(graph.nodes))
    return replace(graph, notes=notes)


def _not_a_file(name: str) -> GraphError:
    return GraphError(
        f"{excerpt(name)} is a built-in graph; columns, a format, an encoding, a header and a "
        "separator are for files"
    )


def _open(
    name: str,
    input_format: str | None,
    encoding: str | None,
    columns: Columns | None,
    header: bool | None,
    separator: str | None,
) -> tuple[Text, str] | None:
    """The text that `name` stands for and its format, or None if it names a built-in."""
    found = None if input_format is None else check_format(input_format)
    if encoding is not None:
        check_encoding(encoding)
    separator = "" if separator is None else check_separator(separator)
    if (data := _fetch(name)) is None:
        return None
    text = _text_of(data, STDIN if name == "-" else name, encoding)
    is_told = bool(found or columns)
    text = replace(text, header=header, separator=text.separator or separator, is_told=is_told)
    notes: list[str] = []
    if found is None:
        found, notes = detect(text, has_columns=columns is not None)
    elif found == "adjlist" and is_multiline_list(text):
        found = "multiline"
    if found in (None, "edgelist", "adjlist"):
        text = settle_separator(text, has_columns=columns is not None)
    if found is None:
        found, notes = ("edgelist", []) if columns else detect_table(text)
    elif found in ("csv", "tsv") and not columns and not find_header(text) and is_matrix(text):
        found = "matrix"
    if columns and found in _READERS and found not in _JSON:
        raise text.error(f"is {TITLES[found]}, and --columns is only for edge lists and JSON")
    if found not in _TABLES and (separator or header is not None):
        raise text.error(f"is {TITLES[found]}, and --header and --separator are only for tables")
    return replace(text, notes=(*text.notes, *notes)), found


def _text_of(packed: bytes, name: str, encoding: str | None) -> Text:
    data, ending = unpack(packed, name)
    if not is_workbook(data):
        return decode(data, name, ending, encoding)
    data, notes = sheet_as_csv(data, name, most_bytes(packed))
    text = decode(data, name, ending, "UTF-8")
    return replace(text, separator=",", notes=(*notes, *text.notes))


def _fetch(name: str) -> bytes | None:
    if name == "-":
        return read_stdin()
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
            return read_file(name)
        trouble = "is a directory, not a file"
    if generators.is_built_in(name):
        return None
    raise GraphError(f"{name}: {trouble}")


def _advice(name: str) -> str:
    path = Path(name.partition(":")[0])
    if path.suffix or path.name != str(path):  # Plainly meant as a file.
        return ""
    if close := generators.suggest(name):
        return f"; did you mean {close}?"
    return f"\nThe built-ins are {', '.join(generators.examples())}."
