"""The edge-list parser: a link a row, under an optional header."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from topologies.columns import Columns
from topologies.errors import GraphError, error_at, excerpt
from topologies.formats import is_matrix
from topologies.graph import Builder, Graph, counted
from topologies.preamble import read_preamble
from topologies.table import rows
from topologies.text import Text
from topologies.times import Seconds, is_split_time, parse_time

# Column titles, in lower case and without punctuation. Short pairs such as `a b` or `u v` are
# absent because they are at least as likely to be nodes.
_HEADERS = (
    ("source", "target"),
    ("source", "destination"),
    ("sourceid", "targetid"),
    ("src", "dst"),
    ("from", "to"),
    ("fromnodeid", "tonodeid"),
)
_TIME_TITLES = ("t", "ts", "time", "timestamp", "unixtime", "unixts", "date", "datetime")


def read_edge_list(text: Text, *, directed: bool | None, columns: Columns | None = None) -> Graph:
    """Parse `text`. `directed` and `columns` override what the file says."""
    edges = EdgeList(text, directed=directed, columns=columns)
    builder = Builder(directed=edges.directed)
    builder.add_links((source, target) for source, target, _ in edges)
    return builder.build(edges.notes)


class EdgeList:
    """The source, the target and the time (0 without a time column) of every row.

    Iterate it once, to the end: only then is the file checked and `notes` complete.
    """

    def __init__(self, text: Text, *, directed: bool | None, columns: Columns | None) -> None:
        self._text = text
        self._columns = columns
        self._preamble = read_preamble(text)
        self.notes: list[str] = []
        if directed is None:
            directed = self._preamble.directed
        if directed is None:
            self.notes.append("the file does not say whether it is directed; read as undirected")
        self.directed = bool(directed)
        if columns is None:
            _refuse_matrix(text)

    def __iter__(self) -> Iterator[tuple[str, str, Seconds]]:
        columns = self._columns
        table = rows(self._text)
        opening = list(islice(table, 10))
        first = opening[0][1] if opening else []
        header = _header_columns(first)
        source, target = (columns.source, columns.target) if columns else header or (0, 1)
        last = max(source, target)
        width = len(columns.names) if columns else 2

        suspect_header = ""
        if header or (columns and _has_time_title(first, columns)):
            del opening[0]
        else:
            pairs = [row[source : source + 1] + row[target : target + 1] for _, row in opening]
            if _words_above_numbers(pairs):
                suspect_header = " ".join(pairs[0])

        count = wide = 0
        for number, fields in chain(opening, table):
            if columns and len(fields) < width:
                found = excerpt(", ".join(fields))
                cause = f"expected {width} columns ({columns}), but the line has only {found}"
                raise error_at(self._text.name, number, cause)
            if len(fields) <= last or not fields[source] or not fields[target]:
                found = excerpt(", ".join(filter(None, fields)))
                cause = f"a link needs a source and a target, but the line has only {found}"
                raise error_at(self._text.name, number, cause)
            count += 1
            if len(fields) > width and (
                any(fields[width:]) if columns else fields.count("") < len(fields) - 2
            ):
                wide += 1
            time = self._time(number, fields, columns) if columns else 0
            yield fields[source], fields[target], time

        self._check_count(count)
        if header and header != (source, target):
            self.notes.append(f"read the columns as {columns}, though the header says otherwise")
        if wide:
            self.notes.append(f"ignored weights or other extra columns on {counted(wide, 'line')}")
        if suspect_header:
            self.notes.append(
                f"read {excerpt(suspect_header)} as a link; if it is a header, put # before it"
            )

    def _time(self, number: int, fields: list[str], columns: Columns) -> Seconds:
        if columns.time is None:
            return 0
        field, after = fields[columns.time], columns.time + 1
        time = parse_time(field)
        if time is None:
            cause = (
                f"cannot read the time {excerpt(field)}; expected seconds, "
                "or an ISO date such as 2020-01-02 or 2020-01-02T10:00"
            )
            raise error_at(self._text.name, number, cause)
        unskipped = after < len(fields) and columns.names[after : after + 1] != ("_",)
        if unskipped and is_split_time(field, fields[after]):
            cause = (
                f"the time {excerpt(f'{field} {fields[after]}')} is split over two columns; "
                "join them with a T, or skip the second with _"
            )
            raise error_at(self._text.name, number, cause)
        return time

    def _check_count(self, count: int) -> None:
        if count < self._preamble.links:
            cause = (
                f"promises {counted(self._preamble.links, 'link')} but the file has {count:,}, "
                "so it seems cut short; remove this line to read it as it is"
            )
            raise error_at(self._text.name, self._preamble.links_line, cause)
        if not count:
            raise GraphError(f"{self._text.name}: holds no links")


def _title(field: str) -> str:
    return re.sub(r"[ _.-]", "", field.lower())


def _header_columns(fields: list[str]) -> tuple[int, int] | None:
    """Where the source and the target are, if `fields` is a header."""
    titles = [_title(field) for field in fields]
    for source, target in _HEADERS:
        if source in titles and target in titles:
            return titles.index(source), titles.index(target)
    return None


def _has_time_title(fields: list[str], columns: Columns) -> bool:
    at = columns.time
    return at is not None and at < len(fields) and _title(fields[at]) in _TIME_TITLES


def _words_above_numbers(pairs: list[list[str]]) -> bool:
    return (
        len(pairs) > 1
        and not any(name.isdigit() for name in pairs[0])
        and all(name.isdigit() for pair in pairs[1:] for name in pair)
    )


def _refuse_matrix(text: Text) -> None:
    table = (fields for _, fields in rows(text))
    opening = list(islice(table, 1))
    if not opening or _header_columns(opening[0]):
        return
    # A matrix has at most one row more than it has columns, so a long list is told at once.
    too_many = len(opening[0]) + 2
    opening += islice(table, too_many - 1)
    if len(opening) < too_many and is_matrix(opening):
        raise GraphError(
            f"{text.name}: looks like an adjacency matrix, and only edge lists can be read; "
            "if it is an edge list, put a 'source target' header above it"
        )
