"""Edge lists of numbered nodes that open with their counts, as course and simulator files do.

The counts are `nodes links`, on one line or two, `nodes nodes links`, or the nodes alone. A row for
each node may stand between them and the links.
"""

import re
from dataclasses import dataclass
from itertools import islice

from topologies.errors import excerpt
from topologies.graph import counted
from topologies.limits import MAX_NODES
from topologies.readers.draft import Draft
from topologies.readers.numbered import statements
from topologies.readers.preamble import read_preamble
from topologies.text import Text

_COUNTS = re.compile(r"(\d{1,9})(?:(?:[ \t]+\1)??[ \t,;\n]+(\d{1,9}))?(?=\n)", re.ASCII)
_FIELDS = re.compile(r"[\s,;]+")
_LONG_CHARS = 2**18
_SPARE_LINES = 100
_BEYOND_CHANCE = 20
"""With this many rows, a first link seldom equals the counts by accident."""


@dataclass(frozen=True)
class CountedList:
    counts: str
    """As they are written."""
    nodes: list[str]
    links: list[list[str]]
    node_rows: int
    is_certain: bool
    """False if the counts would also do as a link between two of the nodes."""


def find_counted_list(text: Text) -> CountedList | None:
    """The parts of `text`, if the rows bear out the counts that it opens with."""
    head = "".join(f"{line}\n" for _, line in islice(statements(text), 2))
    if not (counts := _COUNTS.match(head)) or not 1 < (size := int(counts[1])) <= MAX_NODES:
        return None
    promised = None if counts[2] is None else int(counts[2])
    if promised is not None and len(text.content) > _LONG_CHARS:
        spare = text.content.count("\n") - promised
        if not (0 <= spare < _SPARE_LINES or 0 <= spare - size < _SPARE_LINES):
            return None
    lines = islice(statements(text), counts[0].count("\n") + 1, None)
    rows = [_FIELDS.split(line) for _, line in lines]
    numberings = [list(map(str, range(first, first + size))) for first in (1, 0)]
    has_node_rows = len(rows) - size == promised and [row[0] for row in rows[:size]] in numberings
    links = rows[size:] if has_node_rows else rows
    if not links or promised not in (None, len(links)) or len(links[0]) < 2:
        return None
    # Uneven rows are an adjacency list, and square ones below one number are a matrix.
    widths = set(map(len, links))
    if len(widths) > 1 or (promised is None and widths == {size} and len(links) == size):
        return None
    used = {name for row in links for name in row[:2]}
    used.update(row[0] for row in rows[: size * has_node_rows])
    nodes = next((names for names in numberings if used.issubset(names)), None)
    if nodes is None:
        return None
    written = _FIELDS.split(counts[0])
    is_row = "\n" not in counts[0] and all(len(row) == len(written) for row in rows)
    is_row = is_row and not (has_node_rows and any(row[1] not in used for row in rows[:size]))
    if is_row and 2 * len(used) <= size:
        return None
    is_unlikely_link = len(links) >= _BEYOND_CHANCE or not set(written).issubset(nodes)
    is_certain = not is_row or (len(links) > 2 and is_unlikely_link)
    return CountedList(" ".join(written), nodes, links, size * has_node_rows, is_certain)


def read_counted_list(text: Text) -> Draft:
    found = find_counted_list(text)
    if found is None:
        raise text.error("the rows do not bear out the counts that the file opens with")
    draft = Draft(text)
    draft.directed = read_preamble(text).directed
    draft.labels = dict.fromkeys(found.nodes, "")
    rows = f", and the next {counted(found.node_rows, 'row')} for nodes" if found.node_rows else ""
    draft.notes.append(
        f"took {excerpt(found.counts)} for the size of the graph{rows}; "
        "if it is a link, give --no-header"
    )
    draft.has_semicolons = ";" in text.content
    rows_of_links = list(statements(text))[-len(found.links) :] if draft.keeps_values else []
    for index, (source, target, *more) in enumerate(found.links):
        draft.add_link(source, target)
        draft.weights += any(more)
        if rows_of_links:
            number, line = rows_of_links[index]
            draft.describe_link(number, {"weight": _third_field(line)})
    return draft


def _third_field(line: str) -> str:
    """Where something else separates the ends, a comma is part of the number."""
    is_comma = "," in "".join(_FIELDS.findall(line)[:1])
    return "".join((_FIELDS.split(line) if is_comma else re.split(r"[\s;]+", line))[2:3])
