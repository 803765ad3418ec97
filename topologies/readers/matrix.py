"""Adjacency matrices as tables: a cell links its row to its column, unless it is zero or void."""

import re
from dataclasses import replace
from itertools import islice

from topologies.errors import GraphError, excerpt
from topologies.graph import counted
from topologies.readers.draft import Draft
from topologies.readers.ends import Column, is_word
from topologies.readers.grid import (
    Grid,
    amount_of,
    take_apart,
    unit_of,
    value_of,
    with_units_joined,
)
from topologies.readers.header import below_title, title_notes
from topologies.readers.table import Row, Table
from topologies.text import Text

Cells = dict[tuple[int, int], tuple[float, str, int]]
"""The value, the text and the line of each cell that is not zero, by the ids of its link."""

_SAMPLE_ROWS = 30
_UNMEASURED = re.compile(r"-(?:1|9{2,})")
_HIGHEST_RATING = 5
_WIDER_THAN_EDGE_LISTS = 9
_ADVICE = "if it is no adjacency matrix, use --input-format edgelist or adjlist"


def read_matrix(text: Text) -> Draft:
    start = below_title(text)
    table = Table(text, start)
    rows = list(table)
    if not rows:
        raise text.error("holds no nodes")
    grid = take_apart(_labels_first(_whole_cells(table, rows)), text.header)
    _check_square(text, grid)
    is_index = Column(grid.side).is_counter and set(grid.side).isdisjoint(grid.top)
    if grid.top and is_index and not _names_agree(grid):  # As pandas numbers rows without names.
        grid = replace(grid, side=[])
    draft = Draft(text)
    draft.has_semicolons = table.separator == ";"
    draft.notes += title_notes(text, start)
    for position, label in enumerate(grid.side if _names_agree(grid) else grid.top or grid.side):
        draft.add_node(str(position), label)
    draft.labels = draft.labels or dict.fromkeys(map(str, range(grid.size)), "")

    arcs: Cells = {}
    has_zeros = False
    for tail, (number, cells) in zip(_row_positions(text, grid), grid.cells, strict=True):
        for head, value in enumerate(map(amount_of, cells)):
            if value:
                arcs[tail, head] = (value, cells[head], number)
            elif value is None and head != tail:
                raise text.error(f"{excerpt(cells[head])} is not a number; {_ADVICE}", number)
            elif head != tail:
                has_zeros = True
    add_cells(draft, _measured(arcs, draft.notes, has_zeros=has_zeros))
    return draft


def _measured(cells: Cells, notes: list[str], *, has_zeros: bool) -> Cells:
    """Leave out the -1 that stands for no measurement, but not that of a signed network."""
    values = {value for (tail, head), (value, _, _) in cells.items() if tail != head}
    mark, *others = sorted(values) or [0]
    if not _UNMEASURED.fullmatch(f"{mark:.15g}") or min(others, default=0) < 0:
        return cells
    kept = {link: cell for link, cell in cells.items() if cell[0] != mark}
    found = f"{counted(len(cells) - len(kept), 'cell')} of {mark:.15g}"
    is_rating = all(value.is_integer() and value <= _HIGHEST_RATING for value in others)
    if mark == -1 and has_zeros and is_rating:
        notes.append(f"read {found} as links, as in a signed network; write 0 for no link")
        return cells
    notes.append(f"read {found} as no link")
    return kept


def _whole_cells(table: Table, rows: list[Row]) -> list[Row]:
    return with_units_joined(rows) if table.separator == " " else rows


def add_cells(draft: Draft, cells: Cells) -> None:
    """Add the cells that are not zero, by id. A matrix is directed unless it is symmetric."""
    draft.symmetric = all(
        (mirror := cells.get((head, tail))) is not None
        and mirror[0] == cell[0]
        and (mirror[1] == cell[1] or unit_of(mirror[1]) == unit_of(cell[1]))
        for (tail, head), cell in cells.items()
    )
    draft.directed = not draft.symmetric
    for (tail, head), (value, written, line) in cells.items():
        if draft.directed or tail <= head:
            draft.add_link(str(tail), str(head))
            draft.weights += value != 1
            if draft.keeps_values:
                draft.describe_link(line, {"weight": "1" if written.isalpha() else written})


def is_matrix(text: Text) -> bool:
    """Whether `text` is a matrix, or the start of one, which `read_matrix` will then refuse."""
    try:
        table = Table(text, below_title(text))
        rest = iter(table)
        rows = list(islice(rest, 1))
        # A matrix has at most one row more than it has columns, so a long list is told at once.
        most = len(rows[0][1]) + 1 if rows else 0
        rows += islice(rest, most)
    except GraphError:
        return False
    if _is_mostly_binary(rows[1:_SAMPLE_ROWS]):
        return True
    if not 1 < len(rows) <= most:
        return False
    rows = _labels_first(_whole_cells(table, rows))
    grid = take_apart(rows, text.header)
    corner = rows[0][1][0]
    if grid.top and grid.side and not corner:
        return not _is_indexed_list(grid)
    if not grid.is_numeric() or not any(any(cells) for _, cells in grid.cells):
        return False
    if len(grid.side) > 1 and value_of(corner) is None and set(grid.side) <= set(grid.top):
        return all(len(cells) == grid.size for _, cells in grid.cells[:-1])
    return _has_matrix_values(grid)


def _is_indexed_list(grid: Grid) -> bool:
    """Whether the labels at the side only number a few links, as those of pandas and R do."""
    if not all(label.isdigit() for label in grid.side):
        return False
    if not grid.is_numeric():
        return all(is_word(cell) for _, cells in grid.cells for cell in cells[:2]) or not (
            set(grid.side) <= set(grid.top)
        )
    if (_names_agree(grid) and grid.top[0] != "V1") or set(grid.side) <= set(grid.top):
        return False
    return grid.size < _WIDER_THAN_EDGE_LISTS and not _has_matrix_values(grid)


def _labels_first(rows: list[Row]) -> list[Row]:
    """Move the last column to the front, if it repeats the names that head the others."""
    top, last = rows[0][1][:-1], [fields[-1] for _, fields in rows[1:]]
    if len(last) < 2 or sorted(top) != sorted(last) or all(value_of(x) is not None for x in top):
        return rows
    return [(number, [fields[-1], *fields[:-1]]) for number, fields in rows]


def _is_mostly_binary(rows: list[Row]) -> bool:
    """Whether rows are those of a matrix, even of a damaged one, or of one that is not square."""
    if len(rows) < 3 or any(len(fields) < 5 for _, fields in rows):
        return False
    targets = [fields[1] for _, fields in rows]
    others = [field for _, fields in rows for field in fields[2:]]
    return all(part.count("0") + part.count("1") > 0.7 * len(part) for part in (targets, others))


def _has_matrix_values(grid: Grid) -> bool:
    """Whether unlabelled numbers are a matrix. Shape alone would also fit a few weighted links."""
    values = [[amount_of(cell) or 0 for cell in cells] for _, cells in grid.cells]
    if grid.size < 3 or any(len(row) != grid.size for row in values[:-1]):
        return False
    is_binary = all(value in (0, 1) for row in values for value in row)
    is_hollow = {row[i] for i, row in enumerate(values) if i < len(row)} in ({0}, {-1})
    if len(values) != grid.size or len(values[-1]) != grid.size:
        return grid.size > 3 and (is_binary or (is_hollow and len(values) > 2))
    is_symmetric = values == [list(column) for column in zip(*values, strict=True)]
    is_wide = grid.size >= _WIDER_THAN_EDGE_LISTS
    return is_binary or is_hollow or is_wide or (is_symmetric and grid.size > 3)


def _check_square(text: Text, grid: Grid) -> None:
    for number, cells in grid.cells:
        if len(cells) != grid.size:
            cause = f"the row has {len(cells):,} of {grid.size:,} cells; {_ADVICE}"
            raise text.error(cause, number)
    if len(grid.cells) != grid.size:
        raise text.error(
            f"the matrix is {len(grid.cells):,} by {grid.size:,}, so it is cut short or not "
            f"square; {_ADVICE}"
        )


def _names_agree(grid: Grid) -> bool:
    """Whether the rows and the columns have the same labels in the same order."""
    if len(set(grid.side)) == grid.size and set(grid.top) == set(grid.side):
        return grid.top == grid.side
    # Where R has no names, it numbers the rows and calls the columns `V1`, `V2` and so on.
    numbers = [str(position + 1) for position in range(grid.size)]
    if grid.top == [f"V{number}" for number in numbers] and len(grid.side) == grid.size:
        return set(grid.side).isdisjoint(grid.top)
    # R makes column names into identifiers, such as `X1` and `New.York`, and not row names.
    identifiers = [re.sub(r"\W", ".", re.sub(r"^(?=\d)", "X", label)) for label in grid.side]
    top = [label.lower() for label in grid.top]
    return any(top == [label.lower() for label in side] for side in (grid.side, identifiers))


def _row_positions(text: Text, grid: Grid) -> list[int]:
    """The column that belongs to each row: a spreadsheet sorts the rows and not the columns."""
    if not grid.top or not grid.side or _names_agree(grid):
        return list(range(grid.size))
    columns = {label: position for position, label in enumerate(grid.top)}
    positions = []
    for label, (number, _) in zip(grid.side, grid.cells, strict=True):
        if label not in columns:
            cause = f"the row {excerpt(label)} has no column of its own; {_ADVICE}"
            raise text.error(cause, number)
        positions.append(columns.pop(label))
    return positions
