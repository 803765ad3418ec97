"""Recognises the graph formats that are not edge lists.

Nearly any text splits into two columns, so without this check a GML or Pajek file would load as
a graph of keywords. Each signature asks for more than a first word: `graph theory` is a link.
"""

import re
from itertools import islice
from pathlib import PurePath

from topologies.text import Text

FORMATS = (
    "edgelist",
    "csv",
    "tsv",
    "matrix",
    "adjlist",
    "gml",
    "graphml",
    "gexf",
    "pajek",
    "mtx",
    "dot",
    "json",
    "netjson",
)

_HEAD_CHARS = 2**16
_HEAD_LINES = 50

_MATRIX_MARKET = re.compile(r"\s*%+ ?MatrixMarket\b", re.IGNORECASE)
_SIGNATURES = {
    name: re.compile(pattern, re.IGNORECASE | re.VERBOSE)
    for name, pattern in {
        "GraphML": r"(?=<) (?s:.*?) <graphml[\s>]",
        "GEXF": r"(?=<) (?s:.*?) <gexf[\s>]",
        "HTML": r"<!doctype\s+html | <html[\s>]",
        "XML": r"<\?xml | <!-- | <!doctype | <[\w:]+\s+[\w:]+=['\"] | <([\w:]+)> (?s:.*) </\1>",
        "JSON": r"\{\s*[\"}] | \[\s*[\[{\]\"] | \[\s*-?\d+\s*,",
        "GML": r"(?: (?:creator|version|comment)\b.*\n )* graph\s*\[ (?:\s|(?:node|directed)\b|\])",
        "Pajek": r"\*(?:vertices|network)\b",
        "DOT": r"""(?: //.*\n | /\*(?s:.*?)\*/\s* )*+
                   (?:strict\s+)? (?:di)?graph\b \s* (?:"[^"]*"|[\w.]+)? \s* \{""",
        "GDF": r"nodedef>",
        "UCINET DL": r"dl[\s,]+n\s*=",
        "DIMACS": r"(?: c\b.*\n )* p[ ]+(?:edge|col|sp|max|min)[ ]+\d+[ ]+\d+",
    }.items()
}
# By content alone, these can pass for edge lists with extra columns.
_ENDINGS = {".adjlist": "an adjacency list", ".mtx": "Matrix Market"}


def other_format(text: Text) -> str | None:
    """The name of the format, if `text` is plainly not an edge list."""
    if _MATRIX_MARKET.match(text.content):
        return "Matrix Market"
    lines = (line.strip() for line in text.lines())
    uncommented = (line for line in lines if line and line[0] not in "#%")
    head = "\n".join(islice(uncommented, _HEAD_LINES))[:_HEAD_CHARS]
    for name, signature in _SIGNATURES.items():
        if signature.match(head):
            return name
    return _ENDINGS.get(PurePath(text.name.lower().removesuffix(".gz")).suffix)


def is_matrix(rows: list[list[str]]) -> bool:
    """Whether the whole of a table is an adjacency matrix, with or without labels."""
    size = len(rows[-1])
    if size < 3:
        return False
    labels = [row[0] for row in rows[1:]]
    if len(labels) == size - 1 and rows[0][-len(labels) :] == labels:
        return all(_is_number(cell) for row in rows[1:] for cell in row[1:])
    cells = rows[-size:]
    if len(rows) not in (size, size + 1) or any(len(row) != size for row in cells):
        return False
    if not all(_is_number(cell) for row in cells for cell in row):
        return False
    # Three weighted links are a square of numbers too, so ask for more than the shape.
    return all(float(row[i]) == 0 for i, row in enumerate(cells)) or all(
        float(cell) in (0, 1) for row in cells for cell in row
    )


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True
