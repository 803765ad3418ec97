"""Adjacency lists: a node a row, and then its neighbours."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, takewhile

from topologies.errors import GraphError, excerpt
from topologies.readers.draft import Draft
from topologies.readers.ends import LINKED, linkage
from topologies.readers.evidence import is_name, no_edge_list
from topologies.readers.preamble import read_preamble
from topologies.readers.table import Table, opening, separator_of, split_line
from topologies.text import Text

_SAMPLE_ROWS = 1000
_COLON_ROW = re.compile(r"\s*[^\s,]+:(?:$| )")  # `a: b c` or `a: b, c`


def read_adjacency_list(text: Text) -> Draft:
    draft = Draft(text)
    draft.directed = read_preamble(text).directed
    rows = list(_rows(text))
    if _has_colons(rows):
        rows = [[head[:-1], *others] for head, *others in rows]
    for head, *others in rows:
        draft.labels[head] = ""
        for other in others:
            if other.startswith("{'") or other == "{}":
                raise text.error(
                    "holds link attributes, as an edge list does; use --input-format edgelist"
                )
            draft.labels[other] = ""
            draft.add_link(head, other)
    return draft


def is_adjacency_list(text: Text) -> bool:
    """Whether `text` is an adjacency list and not an edge list with weights on some rows.

    Raises GraphError if the content could be either.
    """
    try:
        sample = list(islice(_rows(text), _SAMPLE_ROWS))
        if _has_colons(sample):  # Rows that are nested by their indent are YAML.
            return len({len(line) - len(line.lstrip()) for _, line in opening(text)}) == 1 or (
                linkage([[row[0][:-1], name] for row in sample for name in row[1:]]) > LINKED
            )
        if not _is_ragged(sample):
            return False
        rows = list(_rows(text))
    except GraphError:
        return False
    if not _is_ragged(rows):
        return False
    heads = {row[0] for row in rows}
    further = {name for row in rows for name in row[2:]}
    widths = set(map(len, rows))
    if widths != {2, 3} and all(heads.issuperset(row) for row in rows):
        return True
    if further.isdisjoint(name for row in rows for name in row[:2]) and 1 not in widths:
        return False
    odd = [name for row in sample for name in row if not is_name(name)]
    if 3 * len(odd) >= len(sample):
        raise no_edge_list(text, f"its rows differ, and {excerpt(odd[0])} is hardly a name")
    neighbours = [name for row in sample for name in row[1:]]
    if heads.isdisjoint(neighbours) and all(map(_mixes_kinds, sample)):
        raise no_edge_list(text, "its rows differ, and mix plain words with numbers or addresses")
    raise text.error(
        "the rows differ in length, so this may be an adjacency list or an edge list with extra "
        "columns; say which with --input-format adjlist or --input-format edgelist"
    )


def _rows(text: Text) -> Iterator[list[str]]:
    # The first row cannot choose the separator alone: it may be a single name.
    lines = [line for _, line in opening(text)]
    first = next((line for line in lines if len(split_line(line, separator_of(line))) > 1), "")
    separator = text.separator or separator_of(first)
    if all(_COLON_ROW.match(line) for line in lines) and '"' not in text.content:
        text, separator = replace(text, content=text.content.replace(",", " "), separator=""), " "
    table = Table(text, separators="" if separator == "\t" else separator)
    for number, fields in islice(table, bool(text.header), None):
        head, *others = filter(None, fields)
        if not all(fields[: len(others) + 1]):  # A spreadsheet pads only the end of a row.
            raise text.error("an empty field stands before a name", number)
        yield [head, *takewhile(lambda field: field != "#", others)]


def _mixes_kinds(row: list[str]) -> bool:
    """Whether the supposed neighbours are partly keywords and partly their values."""
    return len({name.isalpha() for name in row[1:]}) > 1


def _has_colons(rows: Iterable[list[str]]) -> bool:
    """Whether the rows are written as `a: b c`."""
    return {row[0].endswith(":") and len(row[0]) > 1 for row in rows} == {True}


def _is_ragged(rows: list[list[str]]) -> bool:
    """Whether rows differ in length, each with a first name of its own and no attributes."""
    widths = set(map(len, rows))
    return (
        len(widths) > 1
        and max(widths) > 2
        and len({row[0] for row in rows}) == len(rows)
        and not any(field.startswith("{") for row in rows for field in row[2:3])
    )
