"""Takes a table apart as a matrix, with labels above, at the side, at both or at neither."""

import math
import re
from dataclasses import dataclass

from topologies.readers.table import Row

_WORDS = {"": 0.0, "0": 0.0, "1": 1.0, "false": 0.0, "true": 1.0}
_NO_LINK = re.compile(
    r"[-–—]+|[.?*∞]|#?n/?a|<na>|nan|null|none|nil|missing|timeout|unreachable|[-+]?inf(?:inity)?",
    re.IGNORECASE,
)
# Only the units of lengths, times and rates count, as a label may be `1a` or `2nd`.
_WITH_UNIT = re.compile(
    r"([-+]?[\d.,]+(?:e[-+]?\d+)?) ?"
    r"(%|[nuµμm]?s(?:ecs?)?|min|h|k?m|mi|dbm?|[kmgt]?(?:bits?(?:/s)?|bps|i?b/s))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Grid:
    """The cells of a matrix, apart from its labels."""

    top: list[str]
    """The labels of the columns, if there are any."""
    side: list[str]
    """The labels of the rows, if there are any."""
    cells: list[Row]
    size: int
    """How many columns of cells there should be."""

    def is_numeric(self) -> bool:
        """The diagonal does not count: it is often struck out, with `-` or `NA`."""
        return all(
            column == position or amount_of(cell) is not None
            for position, (_, cells) in enumerate(self.cells)
            for column, cell in enumerate(cells)
        )


def take_apart(rows: list[Row], header: bool | None = None) -> Grid:
    """`rows` need not be a matrix, or the whole of one, but there must be a row."""
    if len(rows[0][1]) > len(rows) - 1 and all(not fields[-1] for _, fields in rows):
        rows = [(number, fields[:-1]) for number, fields in rows]  # A separator ends each row.
    first, below = rows[0][1], rows[1:]
    width = len(below[0][1]) if below else len(first)
    starts = [fields[0] for _, fields in below]
    has_both = (
        bool(below)
        and header is not False
        and (header or not _starts_with_diagonal(rows))
        and (
            len(first) == width - 1  # R leaves the corner out.
            or (not first[0] and all(first[1:]) and all(starts))
            or (value_of(first[0]) is None and starts == first[1:])
        )
    )
    has_top = has_both or (
        bool(below) and (len(below) == width or None in map(amount_of, first[1:]))
    )
    if header is not None and below:
        has_top = header
    body = below if has_top else rows
    side = [fields[0] for _, fields in body]
    has_side = has_both or (
        all(value_of(label) is None for label in side) and None in map(amount_of, side)
    )
    top = first[has_side and len(first) >= width :] if has_top else []
    cells = [(number, fields[has_side:]) for number, fields in body]
    return Grid(top, side if has_side else [], cells, len(top) or len(first) - has_side)


def _starts_with_diagonal(rows: list[Row]) -> bool:
    """Whether a corner such as `NA` is struck out with the diagonal, and so heads no labels."""
    corner, *top = rows[0][1]
    if any(len(row) != len(rows) or row[at] != corner for at, (_, row) in enumerate(rows)):
        return False
    if None in map(amount_of, [corner, *top]):
        return False
    if corner:
        return top not in ([str(at + first) for at in range(len(top))] for first in (0, 1))
    return len(set(top)) < len(top) or not all(map(str.isdigit, top))


def amount_of(cell: str) -> float | None:
    """As `value_of`, but a unit may follow, and a mark such as `NA` or `inf` is 0."""
    if (value := value_of(cell)) is not None:
        return value
    if parts := _WITH_UNIT.fullmatch(cell):
        return value_of(parts[1])
    return 0.0 if _NO_LINK.fullmatch(cell) else None


def unit_of(cell: str) -> str:
    return parts[2] if cell[-1:] > "9" and (parts := _WITH_UNIT.fullmatch(cell)) else ""


def with_units_joined(rows: list[Row]) -> list[Row]:
    """Rows that were split at spaces, with `12` and `ms` as one cell again."""
    joined = []
    for number, fields in rows:
        cells = fields[:1]
        for field in fields[1:]:
            if not field[:1].isdigit() and _WITH_UNIT.fullmatch(both := f"{cells[-1]} {field}"):
                cells[-1] = both
            else:
                cells.append(field)
        joined.append((number, cells))
    return joined


def value_of(cell: str) -> float | None:
    """The number in a cell, which is 0 if the cell is empty."""
    if (word := _WORDS.get(cell.lower())) is not None:
        return word
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None
