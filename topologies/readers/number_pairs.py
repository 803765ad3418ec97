"""A fast way through a long edge list of two whole numbers a line, as SNAP's are.

Row by row, most of the time goes on cache misses in the tables of names and links, and so it grows
faster than the file. Sorting has no such misses. The result is just what `Builder` would give.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from topologies.graph import Graph, left_out

if TYPE_CHECKING:
    from numpy import int64
    from numpy.typing import NDArray

WORTHWHILE_CHARS = 2**19
"""Below this, importing NumPy costs more than it saves."""

# A leading zero makes another name, and more digits would not fit 64 bits.
_NUMBER = "(?:0|[1-9][0-9]{0,17}+)"
_FIRST_ROW = re.compile(r"^[^#%\n]", re.MULTILINE)


def read_number_pairs(content: str, separator: str, directed: bool) -> tuple[Graph, int] | None:
    """The graph and the number of rows; None if `content` is short, or holds anything else."""
    if len(content) < WORTHWHILE_CHARS or not (first := _FIRST_ROW.search(content)):
        return None
    body = content[first.start() :].rstrip("\n")
    # A pattern that starts with a line end is found more quickly than one that starts with `^`.
    if re.search(rf"(?m)\n(?!{_NUMBER}{re.escape(separator)}{_NUMBER}$)", "\n" + body):
        return None

    import numpy as np

    numbers = np.fromstring(body.replace(separator, " "), dtype=np.int64, sep=" ")
    order, starts, firsts = _group(numbers)
    names = tuple(map(str, numbers[np.sort(firsts)].tolist()))
    positions = np.empty_like(numbers)
    positions[order] = np.repeat(firsts.argsort().argsort(), np.diff(starts, append=len(numbers)))
    del body, numbers, order

    pairs = positions.reshape(-1, 2)
    rows = len(pairs)
    tails, heads = pairs[pairs[:, 0] != pairs[:, 1]].T
    low, high = (tails, heads) if directed else (np.minimum(tails, heads), np.maximum(tails, heads))
    kept = np.sort(_group(low * len(names) + high)[2])
    links = tuple(zip(tails[kept].tolist(), heads[kept].tolist(), strict=True))
    notes = left_out(len(tails) - len(links), rows - len(tails))
    return Graph(names, links, directed, tuple(notes)), rows


def _group(keys: NDArray[int64]) -> tuple[NDArray[int64], NDArray[int64], NDArray[int64]]:
    """Return the order that sorts `keys`, and two positions for each distinct key.

    They are where the key first appears in sorted order, and where it first appears in `keys`.
    """
    import numpy as np

    order = keys.argsort()  # Several times as fast as the stable sort in `np.unique`.
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return order, starts, np.minimum.reduceat(order, starts)
