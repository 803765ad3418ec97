"""Turns the sheet of an Excel workbook into CSV, so that it is read as any other table is."""

import csv
import io
import re
import warnings
from collections.abc import Iterable
from datetime import date, time
from typing import Any

from topologies.errors import GraphError, excerpt

_LINKS_TITLE = re.compile(r"edge|link|\bties?\b|\barcs?\b|connection|relation", re.IGNORECASE)
_MOST_ROWS = 2**20  # Excel's own limit. A file can claim more, and each would be filled in.


def sheet_as_csv(data: bytes, name: str, most: int) -> tuple[bytes, list[str]]:
    """The sheet of links, in at most `most` characters, and a note if there was a choice."""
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
                if content := _as_csv(sheet.iter_rows(values_only=True), name, most):
                    note = (
                        f"read the sheet {excerpt(sheet.title)}, one of {len(sheets):,}; "
                        "to read another, save it as CSV"
                    )
                    return content.encode(errors="replace"), [note] if sheets[1:] else []
    except (GraphError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets out whatever a damaged part happens to cause.
        raise GraphError(f"{name}: the workbook is damaged; save the sheet as CSV") from error
    raise GraphError(f"{name}: is empty")


def _as_csv(cells: Iterable[tuple[Any, ...]], name: str, most: int) -> str:
    too_large = GraphError(f"{name}: the sheet is too large; save it as CSV")
    rows, size = [], 0
    for values in cells:
        rows.append(row := list(map(_shown, values)))
        size += len(row) + sum(map(len, row))
        if size > most or len(rows) > _MOST_ROWS:
            raise too_large
    filled = {at for row in rows for at, cell in enumerate(row) if cell}
    if not filled:
        return ""
    left, right = min(filled), max(filled) + 1
    if len(rows) * (right - left) > most:
        raise too_large
    output = io.StringIO()
    padded = ((row + [""] * right)[left:right] if any(row) else [] for row in rows)
    csv.writer(output, lineterminator="\n").writerows(padded)
    return output.getvalue()


def _shown(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
