"""What the opening comments of a SNAP or KONECT edge list declare."""

import re
from dataclasses import dataclass

from topologies.readers.table import COMMENT_MARKS
from topologies.text import Text

_SNAP_KIND = re.compile(r"#\s*(directed|undirected) graph\b", re.IGNORECASE)
_SNAP_SIZE = re.compile(r"#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})\b")
_KONECT_KIND = re.compile(r"%\s*(sym|asym|bip)(?:\s|$)")
_KONECT_SIZE = re.compile(r"%\s*(\d{1,18})\s+\d+\s+\d+$")


@dataclass(frozen=True)
class Preamble:
    """The direction and the number of links that a file's opening comments declare."""

    directed: bool | None
    """None if the file does not say."""
    links: int
    """How many links the file promises; 0 if it does not say."""
    links_line: int
    """The line of that promise."""


def read_preamble(text: Text) -> Preamble:
    directed = None
    links = links_line = 0
    size_pattern = _SNAP_SIZE
    for number, line in enumerate(map(str.strip, text.lines()), 1):
        if line and line[0] not in COMMENT_MARKS:
            break
        if kind := _SNAP_KIND.match(line):
            directed = kind[1].lower() == "directed"
        elif kind := _KONECT_KIND.match(line):
            if kind[1] == "bip":
                cause = "a bipartite KONECT file gives different nodes the same number"
                raise text.error(f"{cause}; rename one side and remove this line", number)
            directed = kind[1] == "asym"
            size_pattern = _KONECT_SIZE
        elif size := size_pattern.match(line):
            links, links_line = int(size[1]), number
    return Preamble(directed, links, links_line)
