"""What the XML of a worksheet says beyond the values that openpyxl streams from it."""

from dataclasses import dataclass, field
from typing import IO
from xml.etree.ElementTree import Element, iterparse

_UNCOMPUTED = "a formula that was never computed"


@dataclass
class Marks:
    """Rows and columns count from 0."""

    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    """What a cell holds in place of a value, by its row and column."""
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The first row, the last row and the first column of each merged range."""


def read_marks(source: IO[bytes], *, is_stale: bool) -> Marks:
    """Programs that compute nothing leave a formula's value out, or write 0 and mark it stale."""
    marks = Marks()
    formulas: dict[tuple[int, int], str | None] = {}
    row = -1
    for _, element in iterparse(source):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            first, _, last = element.attrib["ref"].partition(":")
            top, column = _position(first)
            marks.merged.append((top, _position(last or first)[0], column))
        elif tag == "row":
            row, column = int(float(element.get("r", row + 2))) - 1, -1
            for cell in element.iterfind("{*}c"):
                column = _position(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                if cell.get("t") == "e":
                    marks.faults[row, column] = f"the error {cell.findtext('{*}v', '')}"
                if any(part.tag.endswith("}f") for part in cell):
                    formulas[row, column] = _cached(cell)
            element.clear()
    all_blank = is_stale and set(formulas.values()) <= {"0", None}
    marks.faults |= {
        cell: _UNCOMPUTED for cell, value in formulas.items() if value is None or all_blank
    }
    return marks


def cell_name(row: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(column + 1)}{row + 1}"


def _cached(cell: Element) -> str | None:
    """A formula's latest value. Only one that gives text can give an empty one."""
    value = cell.findtext("{*}v", cell.findtext("{*}is/{*}t"))
    return value if value or cell.get("t") in ("str", "inlineStr") else None


def _position(name: str) -> tuple[int, int]:
    from openpyxl.utils import coordinate_to_tuple

    row, column = coordinate_to_tuple(name)
    return row - 1, column - 1
