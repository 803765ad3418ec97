"""The edge-list parser: a link a row, under an optional header."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from topologies.errors import GraphError, error_at, excerpt
from topologies.formats import is_matrix
from topologies.graph import Builder, Graph, counted
from topologies.preamble import read_preamble
from topologies.table import rows
from topologies.text import Text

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


def read_edge_list(text: Text, *, directed: bool | None) -> Graph:
    """Parse `text`. `directed` overrides what the file says."""
    preamble = read_preamble(text)
    notes = []
    if directed is None:
        directed = preamble.directed
    if directed is None:
        directed = False
        notes.append("the file does not say whether it is directed; read as undirected")

    _refuse_matrix(text)
    links = _Links(text)
    builder = Builder(directed=directed)
    builder.add_links(links)

    if links.count < preamble.links:
        cause = (
            f"promises {counted(preamble.links, 'link')} but the file has {links.count:,}, "
            "so it seems cut short; remove this line to read it as it is"
        )
        raise error_at(text.name, preamble.links_line, cause)
    if not links.count:
        raise GraphError(f"{text.name}: holds no links")
    if links.wide:
        notes.append(f"ignored weights or other extra columns on {counted(links.wide, 'line')}")
    if links.suspect_header:
        notes.append(
            f"read {excerpt(links.suspect_header)} as a link; if it is a header, put # before it"
        )
    return builder.build(notes)


class _Links:
    """The pairs of names in an edge list. The attributes hold once it has been iterated."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self.count = 0
        self.wide = 0
        """How many rows have more than two fields."""
        self.suspect_header = ""
        """The first link, if it reads like column titles that are not known."""

    def __iter__(self) -> Iterator[tuple[str, str]]:
        table = rows(self._text)
        opening = list(islice(table, 10))
        columns = _header_columns(opening[0][1]) if opening else None
        if columns:
            del opening[0]
        elif _words_above_numbers([fields[:2] for _, fields in opening]):
            self.suspect_header = " ".join(opening[0][1][:2])
        source, target = columns or (0, 1)
        last = max(source, target)

        for number, fields in chain(opening, table):
            if len(fields) <= last or not fields[source] or not fields[target]:
                found = excerpt(", ".join(filter(None, fields)))
                cause = f"a link needs a source and a target, but the line has only {found}"
                raise error_at(self._text.name, number, cause)
            self.count += 1
            if len(fields) > 2 and fields.count("") < len(fields) - 2:
                self.wide += 1
            yield fields[source], fields[target]


def _header_columns(fields: list[str]) -> tuple[int, int] | None:
    """Where the source and the target are, if `fields` is a header."""
    titles = [re.sub(r"[ _.-]", "", field.lower()) for field in fields]
    for source, target in _HEADERS:
        if source in titles and target in titles:
            return titles.index(source), titles.index(target)
    return None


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
