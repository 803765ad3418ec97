"""METIS: the numbers of nodes and of links, and then each node's neighbours, a line a node."""

import re
from collections.abc import Iterator
from itertools import islice

from topologies.errors import GraphError
from topologies.graph import counted
from topologies.readers.draft import Draft
from topologies.readers.numbered import node_id, statements
from topologies.text import Text

_SIZES = re.compile(r"(\d{1,18})\s+(\d{1,18})(?:\s+([01]{1,3})(?:\s+(\d{1,3}))?)?")
_SAMPLE_ROWS = 50


def read_metis(text: Text) -> Draft:
    start, line = next(statements(text), (1, ""))
    if not (sizes := _SIZES.fullmatch(line)):
        raise text.error("a METIS file starts with its numbers of nodes and of links", start)
    size, links = int(sizes[1]), int(sizes[2])
    skipped, step = _layout(sizes)
    draft = Draft(text)
    draft.directed, draft.symmetric = False, True
    draft.add_numbered(size, start)
    rows = list(_rows(text, start))
    if len(filled := [row for row in rows if row[1]]) == size:
        rows = filled
    if any(words for _, words in rows[size:]):
        raise text.error(f"has more rows than its {counted(size, 'node')}", start)
    arcs = [
        (str(tail), node_id(text, word, size, number))
        for tail, (number, words) in enumerate(rows, 1)
        for word in words[skipped::step]
    ]
    if len(arcs) != 2 * links or set(arcs) != {(head, tail) for tail, head in arcs}:
        cause = f"promises {counted(links, 'link')}, each in the rows of both its ends"
        raise text.error(f"{cause}, but the rows differ; is the file cut short?", start)
    weights = [
        (number, "".join(words[at + 1 : at + 2]))
        for number, words in (rows if step > 1 and draft.keeps_values else ())
        for at in range(skipped, len(words), step)
    ]
    for index, (tail, head) in enumerate(arcs):
        if int(tail) <= int(head):
            draft.add_link(tail, head)
            if weights:
                draft.describe_link(weights[index][0], {"weight": weights[index][1]})
    if step > 1:
        draft.weights = links
    return draft


def is_metis(text: Text) -> bool:
    """Whether the rows bear out the first line. Under METIS's ending, uneven rows are enough."""
    start, line = next(statements(text), (1, ""))
    if not (sizes := _SIZES.fullmatch(line)) or not int(sizes[2]):
        return False
    rows = [words for _, words in islice(_rows(text, start), _SAMPLE_ROWS) if words]
    widths = set(map(len, rows))
    # Rows that all start alike are a star's links, unless the nodes are said to have weights.
    is_star = len({words[0] for words in rows}) == 1 and not _layout(sizes)[0]
    if text.ending == ".graph" and len(widths) > 1 and len(rows) <= int(sizes[1]) and not is_star:
        return True
    # Rows of two must add up to the promised links, which spares edge lists a second pass.
    is_pairs = len(rows) == _SAMPLE_ROWS and widths == {2} and text.ending != ".graph"
    if is_pairs and sizes[1] != sizes[2]:
        return False
    if text.content.count("\n") > 2 * int(sizes[1]) + start + _SAMPLE_ROWS:
        return False
    try:
        read_metis(text)
    except GraphError:
        return False
    return True


def _layout(sizes: re.Match[str]) -> tuple[int, int]:
    """How many numbers of a row describe its node, and how many each neighbour takes."""
    has_size, has_weights, has_link_weights = map(int, (sizes[3] or "").zfill(3))
    return has_size + has_weights * int(sizes[4] or 1), 1 + has_link_weights


def _rows(text: Text, start: int) -> Iterator[tuple[int, list[str]]]:
    """An empty row counts: it is a node without links."""
    for number, line in islice(enumerate(text.lines(), 1), start, None):
        if not line.lstrip().startswith("%"):
            yield number, line.split()
