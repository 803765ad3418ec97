"""Turns the sheet of an Excel workbook into CSV, so that it is read as any other table is."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable
from datetime import date, time
from typing import Any

from topologies.errors import GraphError, excerpt
from topologies.graph import counted
from topologies.sheet_marks import Marks, cell_name, read_marks

Rows = list[list[str]]

_LINKS_TITLE = re.compile(r"edge|link|\bties?\b|\barcs?\b|connection|relation", re.IGNORECASE)
_END_TITLE = re.compile(r"(?:source|target|from|to|src|dst)(?:[ _]?(?:id|node))?", re.IGNORECASE)
_COMPUTE_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_MOST_ROWS = 2**20  # Excel's own limit. A file can claim more, and each would be filled in.


def sheet_as_csv(data: bytes, name: str, most: int) -> tuple[bytes, list[str]]:
    """The sheet of links, in at most `most` characters, and the notes on it."""
    try:
        import openpyxl
    except ImportError as error:
        raise GraphError(
            f"{name}: reading a workbook needs openpyxl; run `pip install openpyxl`, "
            "or save the sheet as CSV"
        ) from error
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheets.sort(key=lambda sheet: not _LINKS_TITLE.search(sheet.title))
            for sheet in sheets:
                sheet.reset_dimensions()  # Some programs state a wrong size.
                rows = _rows(sheet.iter_rows(values_only=True), name, most)
                with sheet._get_source() as source:  # openpyxl has no public way to the XML.
                    marks = read_marks(source, is_stale=_is_stale(data))
                notes = [*_flag_faults(rows, marks, name), *_fill_merged(rows, marks, name, most)]
                if content := _as_csv(rows, name, most):
                    note = (
                        f"read the sheet {excerpt(sheet.title)}, one of {len(sheets):,}; "
                        "to read another, save it as CSV"
                    )
                    return content.encode(errors="replace"), [note, *notes] if sheets[1:] else notes
    except (GraphError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets out whatever a damaged part happens to cause.
        raise GraphError(f"{name}: the workbook is damaged; save the sheet as CSV") from error
    raise GraphError(f"{name}: is empty")


def _is_stale(data: bytes) -> bool:
    """Whether the workbook asks for its formulas to be computed when it is opened."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.namelist() if part.endswith("workbook.xml")]
        return any(_COMPUTE_ON_LOAD.search(archive.read(part)) for part in parts[:1])


def _too_large(name: str) -> GraphError:
    return GraphError(f"{name}: the sheet is too large; save it as CSV")


def _rows(cells: Iterable[tuple[Any, ...]], name: str, most: int) -> Rows:
    rows, size = [], 0
    for values in cells:
        rows.append(row := list(map(_shown, values)))
        size += len(row) + sum(map(len, row))
        if size > most or len(rows) > _MOST_ROWS:
            raise _too_large(name)
    return rows


def _flag_faults(rows: Rows, marks: Marks, name: str) -> list[str]:
    """Refuse a cell without a value where a node belongs. Elsewhere it may never be needed.

    Such a cell then holds its own description, which whatever does need it will refuse and quote.
    """
    if not marks.faults:
        return []
    for (row, column), fault in marks.faults.items():
        rows[row][column] = f"{fault} in {cell_name(row, column)}"
    ends = _columns_of_nodes(rows)
    fatal = [cell for cell in marks.faults if cell[1] in ends]
    row, column = min(fatal or marks.faults)
    found = f"{counted(len(fatal or marks.faults), 'cell')} without a value"
    if not fatal:
        return [f"the sheet has {found}, such as {rows[row][column]}"]
    raise GraphError(
        f"{name}: the columns of nodes have {found}, such as {rows[row][column]}; "
        "open the workbook in a spreadsheet, correct any errors, and save it"
    )


def _columns_of_nodes(rows: Rows) -> set[int]:
    """The first two columns, those titled as ends, and those that share names with another."""
    cells = {(at, cell) for row in rows for at, cell in enumerate(row) if cell}
    uses = Counter(cell for _, cell in cells if cell[0].isalpha())
    named = {at for at, cell in cells if uses[cell] > 1 or _END_TITLE.fullmatch(cell)}
    return named.union(_filled_columns(rows)[:2])


def _fill_merged(rows: Rows, marks: Marks, name: str, most: int) -> list[str]:
    """Give the value of a merged cell to each row that it spans and that has cells of its own."""
    if not marks.merged:
        return []
    ends = _filled_columns(rows)[:2]
    first = next((at for at, row in enumerate(rows) if len(row) - row.count("") > 1), 0)
    has_own = [any(row) for row in rows]
    has_end = [any(row[at] for at in ends if at < len(row)) for row in rows]
    filled = size = 0
    for top, bottom, column in marks.merged:
        value = "".join(rows[top][column : column + 1]) if top < len(rows) else ""
        for at in range(top + 1, min(bottom + 1, len(rows))) if value else ():
            size += len(value) + max(0, column - len(rows[at]))
            if size > most:
                raise _too_large(name)
            if has_end[at] if top == first else has_own[at]:  # Titles may be two rows high.
                rows[at] += [""] * (column + 1 - len(rows[at]))
                rows[at][column] = value
                filled += 1
    return [f"filled {counted(filled, 'cell')} from the merged cells above"] if filled else []


def _filled_columns(rows: Rows) -> list[int]:
    return sorted({at for row in rows for at, cell in enumerate(row) if cell})


def _as_csv(rows: Rows, name: str, most: int) -> str:
    if not (filled := _filled_columns(rows)):
        return ""
    left, right = filled[0], filled[-1] + 1
    if len(rows) * (right - left) > most:
        raise _too_large(name)
    output = io.StringIO()
    padded = ((row + [""] * right)[left:right] if any(row) else [] for row in rows)
    csv.writer(output, lineterminator="\n").writerows(padded)
    return output.getvalue()


def _shown(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    # Excel shows 15 digits, which hides the noise of 0.1 + 0.2. A third keeps all that it has.
    if isinstance(value, float) and float(f"{value:.15g}") == float(f"{value:.13g}"):
        return f"{value:.15g}"
    return "" if value is None else str(value)
