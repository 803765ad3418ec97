"""Tells a file's format, by its content first and then by its ending.

Nearly any text splits into two columns, so a format that goes unrecognised would load as a graph
of keywords. Each signature asks for more than a first word: `graph theory` is a link.
"""

import re
from itertools import islice

from topologies.errors import GraphError, excerpt
from topologies.readers.adjlist import is_adjacency_list
from topologies.readers.counted_list import find_counted_list
from topologies.readers.header import below_title, find_header, likely_header, title_notes
from topologies.readers.matrix import is_matrix
from topologies.readers.metis import is_metis
from topologies.readers.neighbour_blocks import is_lgl, is_multiline_list
from topologies.readers.preamble import read_preamble
from topologies.readers.table import Table
from topologies.readers.tgf import is_tgf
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
    "metis": "METIS",
    "lgl": "LGL",
    "tgf": "TGF",
    "sif": "SIF",
    "vna": "VNA",
    "dl": "UCINET DL",
    "conn": "a list of CONN events",
}
FORMATS = tuple(TITLES)
# These are dialects of formats above, which their content always gives away.
TITLES["counted"] = "an edge list below its counts"
TITLES["multiline"] = "NetworkX's multiline adjacency list"

_ENDINGS = {
    ".gml": "gml",
    ".graphml": "graphml",
    ".gexf": "gexf",
    ".net": "pajek",
    ".paj": "pajek",
    ".dot": "dot",
    ".gv": "dot",
    ".json": "json",
    ".cyjs": "json",
    ".mtx": "mtx",
}
# These have no mark of their own, so their ending tells them, or how their rows fit together.
_UNMARKED = {"metis": is_metis, "lgl": is_lgl, "tgf": is_tgf}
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
        "pajek": r"\*(?:vertices|network)\b | (?s:.*?) \n\*vertices[ \t]+\d",
        "dot": _C_COMMENTS
        + r"""(?:strict\s+)? (?:di)?graph\b \s*+ (?:"[^"]*"|[^\s{]++)? \s*+"""
        + _C_COMMENTS
        + r"\{",
        "GDF": r"nodedef>",
        "dl": r"dl[\s,]+(?: (?:n[rcm]?|format)\s*= | n\s+\d (?s:.*) \bdata: )",
        "vna": r"\*(?:node|tie)[ ]+(?:data|properties)\b",
        "conn": r"""(?: [\d.]+ [ \t]+ (?:C|S|DE|A|DR|R) [ \t] .*\n )*
                    [\d.e+-]+ [ \t]+ CONN [ \t] .+ [ \t] (?:up|down) \b""",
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


def detect(text: Text, *, has_columns: bool) -> tuple[str | None, list[str]]:
    """The format of `text`, or None for a table, and a note if that is a guess."""
    if found := _marked_format(text):
        return found, []
    if has_columns or text.separator or text.header is not None:
        return None, []
    if text.ending[1:] in (*_UNMARKED, "sif") and not find_header(text):
        return text.ending[1:], []
    if is_multiline_list(text):
        return "multiline", []
    for name, fits in _UNMARKED.items():
        if fits(text):
            return name, [] if text.ending == ".graph" else _going_by_content(name)
    counts = None if text.ending == ".adjlist" else find_counted_list(text)
    return "counted" if counts and counts.is_certain and not is_matrix(text) else None, []


def detect_table(text: Text) -> tuple[str, list[str]]:
    """Which kind of table `text` is, and a note if that is a guess."""
    if text.ending == ".adjlist" and not find_header(text):
        return "adjlist", []
    found = _table_format(text)
    if found == "edgelist" and text.ending not in (*_ENDINGS, ".adjlist"):
        return found, []
    return found, _going_by_content(found)


def _going_by_content(name: str) -> list[str]:
    return [f"read as {TITLES[name]}, going by its content; --input-format overrides"]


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
    header = likely_header(text)
    if header and header.is_guess and title_notes(text, header.line):
        return "edgelist"
    if header and header.is_guess and text.content.lstrip().startswith('"'):
        return "edgelist"  # R's header is shorter than its rows.
    table = Table(text, start := below_title(text))
    if start > 1 and table.separator in " \t" and len({len(row) for _, row in table.sample()}) == 1:
        return "edgelist"  # Only its title is of another length.
    return "adjlist" if is_adjacency_list(text) else "edgelist"
