"""Tells a file's format, by its content first and then by its ending.

Nearly any text splits into two columns, so a format that goes unrecognised would load as a graph
of keywords. Each signature asks for more than a first word: `graph theory` is a link.
"""

import re
from itertools import islice

from topologies.errors import GraphError, excerpt
from topologies.readers.adjlist import is_adjacency_list
from topologies.readers.header import find_header
from topologies.readers.matrix import is_matrix
from topologies.readers.preamble import read_preamble
from topologies.text import Text

TITLES = {
    "edgelist": "an edge list",
    "csv": "CSV",
    "tsv": "TSV",
    "matrix": "an adjacency matrix",
    "adjlist": "an adjacency list",
    "gml": "GML",
    "graphml": "GraphML",
    "gexf": "GEXF",
    "pajek": "Pajek",
    "mtx": "Matrix Market",
    "dot": "DOT",
    "json": "node-link JSON",
    "netjson": "NetJSON",
}
FORMATS = tuple(TITLES)

_ENDINGS = {
    ".gml": "gml",
    ".graphml": "graphml",
    ".gexf": "gexf",
    ".net": "pajek",
    ".paj": "pajek",
    ".dot": "dot",
    ".gv": "dot",
    ".json": "json",
    ".mtx": "mtx",
}
_HEAD_CHARS = 2**16
_HEAD_LINES = 2000

_MATRIX_MARKET = re.compile(r"\s*+%++ ?MatrixMarket\b", re.IGNORECASE)
_SQUARE_SIZE = re.compile(r"(\d+)[ \t]+\1[ \t]+\d+$", re.MULTILINE)
# Atomic groups, because `(...)*+` matches wrongly before Python 3.11.5.
_C_COMMENTS = r"(?> (?: //.*\n | /\*(?s:.*?)\*/\s* )* )"
# A name that is not in FORMATS is that of a format that is refused.
_SIGNATURES = {
    name: re.compile(pattern, re.IGNORECASE | re.VERBOSE)
    for name, pattern in {
        "graphml": r"(?=<) (?s:.*?) <(?:\w+:)?graphml[\s>]",
        "gexf": r"(?=<) (?s:.*?) <(?:\w+:)?gexf[\s>]",
        "HTML": r"<!doctype\s+html | <html[\s>]",
        "XML that is neither GraphML nor GEXF": r"""
            <\?xml | <!-- | <!doctype | <[\w:]+\s+[\w:]+=['"] | <([\w:]+)> \s* < (?s:.*) </\1>""",
        "json": _C_COMMENTS + r"(?: \{\s*(?:[\"'}]|$) | \[\s*[\[{\]\"] | \[\s*-?\d+\s*, )",
        "gml": r"""(?> (?: (?!graph\b) \w++ \s++ (?:"[^"]*+"|[\w.+-]++) \s++ )* )
                   graph\s*\[ (?:\s|\w+\s|\]|$)""",
        "pajek": r"\*(?:vertices|network)\b",
        "dot": _C_COMMENTS
        + r"""(?:strict\s+)? (?:di)?graph\b \s*+ (?:"[^"]*"|[^\s{]++)? \s*+"""
        + _C_COMMENTS
        + r"\{",
        "GDF": r"nodedef>",
        "UCINET DL": r"dl[\s,]+n\s*=",
        "DIMACS": r"(?: c\b.*\n )* p[ ]+(?:edge|col|sp|max|min)[ ]+\d+[ ]+\d+",
    }.items()
}
# Any of these signs is enough to trust the file's ending. A damaged file is then refused by its own
# reader, and not read as an edge list.
_NOT_A_TABLE = re.compile(
    r"""\A(?:[*/<\[{] | (?:creator|version|strict|digraph|graph)\b) | -> | \s--\s | [\[\]{}]$""",
    re.IGNORECASE | re.VERBOSE | re.MULTILINE,
)


def check_format(name: str) -> str:
    if name.lower() not in FORMATS:
        raise GraphError(
            f"{excerpt(name)} is not an input format; choose from {', '.join(FORMATS)}"
        )
    return name.lower()


def detect(text: Text, *, has_columns: bool) -> tuple[str, list[str]]:
    """The format of `text`, and a note if that is a guess."""
    if found := _marked_format(text):
        return found, []
    if has_columns:
        return "edgelist", []
    if text.ending == ".sif":
        raise text.error(
            "Cytoscape's SIF is not read; with one link a line, use --columns source,_,target"
        )
    if text.ending == ".adjlist" and not find_header(text):
        return "adjlist", []
    found = _table_format(text)
    if found == "edgelist" and text.ending not in (*_ENDINGS, ".adjlist"):
        return found, []
    return found, [f"read as {TITLES[found]}, going by its content; --input-format overrides"]


def _marked_format(text: Text) -> str | None:
    if _MATRIX_MARKET.match(text.content):
        return "mtx"
    lines = (line.strip() for line in text.lines())
    uncommented = (line for line in lines if line and line[0] not in "#%")
    head = "\n".join(islice(uncommented, _HEAD_LINES))[:_HEAD_CHARS]
    expected = _ENDINGS.get(text.ending)
    for name, signature in _SIGNATURES.items():
        if not signature.match(head):
            continue
        if name in FORMATS:
            return name
        if name.startswith("XML") and expected in ("graphml", "gexf"):
            return expected
        raise text.error(
            f"looks like {name}, which cannot be read; "
            "convert it, or name its format with --input-format"
        )
    sign = _SQUARE_SIZE.match(head) if expected == "mtx" else _NOT_A_TABLE.search(head)
    return expected if sign else None


def _table_format(text: Text) -> str:
    if read_preamble(text).links or find_header(text):
        return "edgelist"
    if is_matrix(text):
        return "matrix"
    return "adjlist" if is_adjacency_list(text) else "edgelist"
