"""Two formats that give a node a line and each of its neighbours a line below it.

LGL marks the node with `#`. NetworkX's multiline adjacency list gives its number of neighbours.
"""

import re
from collections.abc import Iterator
from itertools import islice

from topologies.errors import excerpt
from topologies.graph import counted
from topologies.readers.draft import Draft
from topologies.readers.ends import is_number
from topologies.readers.numbered import statements
from topologies.readers.python_dict import entries
from topologies.text import Text

_SAMPLE_LINES = 5000
_NODE_AND_DEGREE = re.compile(r"([^{]*[^\s{])[ \t,;](\d{1,9})")
_NEIGHBOUR = re.compile(r"([^{]*[^\s{])[ \t,;]\{(.*)\}")


def read_lgl(text: Text) -> Draft:
    draft = Draft(text)
    draft.directed = False
    node = ""
    for number, line in _filled(text):
        if line[0] == "#":
            node = line[1:].strip()
            draft.labels[node] = ""
            continue
        if not node:
            raise text.error("in LGL, a line `# name` must come before the neighbours", number)
        *name, last = line.rsplit(None, 1)
        if has_weight := bool(name and is_number(last)):
            line = name[0]
            draft.weights += 1
        draft.labels[line] = ""
        draft.add_link(node, line)
        if draft.keeps_values:
            draft.describe_link(number, {"weight": last} if has_weight else {})
    return draft


def is_lgl(text: Text) -> bool:
    """Whether the lines with `#` name nodes, and are no comments in an edge list."""
    heads: list[str] = []
    rows: list[list[str]] = []
    for _, line in islice(_filled(text), _SAMPLE_LINES):
        words = line.split()
        if words[0] == "#" and len(words) == 2:
            heads.append(words[1])
        elif not heads or line[0] == "#" or words[0] == heads[-1] or len(words) > 2:
            return False
        elif all(map(is_number, words[1:])):
            rows.append(words)
        else:
            return False
    is_bare = bool(rows) and all(len(row) == 1 and not set(row[0]) & set(",;|") for row in rows)
    return is_bare or 2 * len({row[0] for row in rows} & set(heads[1:])) >= max(1, len(heads) - 1)


def read_multiline_list(text: Text) -> Draft:
    draft = Draft(text)
    lines = statements(text)
    for number, line in lines:
        if not (head := _NODE_AND_DEGREE.fullmatch(line)):
            cause = f"expected a node and its number of neighbours, not {excerpt(line)}"
            raise text.error(cause, number)
        draft.labels[head[1]] = ""
        for _ in range(int(head[2])):
            below, row = next(lines, (0, ""))
            if not (neighbour := _NEIGHBOUR.fullmatch(row)):
                cause = f"promises {counted(int(head[2]), 'neighbour')}, but fewer follow"
                raise text.error(cause, number)
            draft.labels[neighbour[1]] = ""
            draft.add_link(head[1], neighbour[1])
            draft.add_attributes(values := entries(neighbour[2]))
            draft.describe_link(below, values)
            draft.weights += "weight" in values
    return draft


def is_multiline_list(text: Text) -> bool:
    lines = (line for _, line in islice(statements(text), _SAMPLE_LINES))
    for line in lines:
        if not (head := _NODE_AND_DEGREE.fullmatch(line)):
            break
        if int(head[2]):
            below = _NEIGHBOUR.fullmatch(next(lines, ""))
            # In an edge list, two names stand before the attributes where the first line has two.
            return below is not None and (" " in head[1] or len(below[1].split()) != 2)
    return False


def _filled(text: Text) -> Iterator[tuple[int, str]]:
    return (row for row in enumerate(map(str.strip, text.lines()), 1) if row[1])
