"""A result as text: a table for people, CSV and JSON for programs."""

import csv
import io
import json
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from peers.base.result import Result
from peers.config.measures import BY_PROMINENCE

FORMATS = ("table", "csv", "json")
ENDINGS = {".txt": "table", ".csv": "csv", ".json": "json"}

_RANKED_BY = tuple(measure.main for measure in BY_PROMINENCE)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def render(result: Result, format: str, top: int | None, note: Callable[[str], None]) -> str:
    """A table is always ranked. The others keep the graph's order unless `top` is given."""
    shown = ranked(result, top) if top is not None or format == "table" else result
    if format == "json":
        return json.dumps(shown.to_dict()) + "\n"
    if format == "csv":
        return _csv(shown, note, {} if result.settled else {"settled": "false"})
    return _table(shown, len(result.nodes))


def render_window(result: Result, format: str, top: int | None, note: Callable[[str], None]) -> str:
    """One of a series of results, which make up one table, one CSV file or JSON Lines."""
    if result.window is None or format == "json":
        return render(result, format, top, note)
    index, start = int(result.window["index"]), f"{result.window['start']:.15g}"
    if format == "table":
        gap = "\n" if index else ""
        return f"{gap}window {index}, from {start}\n{render(result, format, top, note)}"
    extra = {"window": index, "start": float(start), "settled": str(result.settled).lower()}
    text = _csv(result if top is None else ranked(result, top), note, extra)
    return text.partition("\n")[2] if index else text


def ranked(result: Result, top: int | None = None) -> Result:
    """The result in falling order of PageRank, or else of the next measure that it has."""
    rows = list(result.nodes.items())
    numeric = (
        name
        for name in _RANKED_BY
        if name in result.columns and all(isinstance(row[name], int | float) for _, row in rows)
    )
    if column := next(numeric, None):
        # Rounded, so that values which differ only by noise keep the graph's order.
        rows.sort(key=lambda row: -float(f"{row[1][column]:.6g}"))
    return replace(result, nodes=dict(rows[:top]))


def printable(text: str) -> str:
    """The text with whatever could steer a terminal written as an escape."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def align(rows: list[list[str]]) -> list[str]:
    """Lines of columns, with a rule under the first row. All but the first column align right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for first, *rest in [rows[0], ["-" * width for width in widths], *rows[1:]]:
        cells = [" " * (width - _width(c)) + c for c, width in zip(rest, widths[1:], strict=True)]
        lines.append("  ".join([first + " " * (widths[0] - _width(first)), *cells]).rstrip())
    return lines


def _table(result: Result, total: int) -> str:
    rows = [["node", *map(printable, result.columns)]]
    rows += [
        [printable(str(name)), *map(_cell, values.values())]
        for name, values in result.nodes.items()
    ]
    lines = align(rows)
    if total > len(result.nodes):
        lines.append(f"... and {total - len(result.nodes):,} more")
    if result.estimated:
        lines.insert(0, f"ESTIMATED from a sample: {', '.join(result.estimated)}")
    if not result.settled:
        lines.insert(0, "UNSETTLED: these values are not final")
    return "\n".join(lines) + "\n"


def _cell(value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None else printable(str(value))
    return f"{value:.3e}" if 0 < abs(value) < 1e-4 else f"{value:.{6 if abs(value) < 1e6 else 1}f}"


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(char) in "WF" for char in text)
    return len(text) + wide - sum(unicodedata.combining(char) > 0 for char in text)


def _csv(result: Result, note: Callable[[str], None], extra: dict[str, Any]) -> str:
    if result.estimated:
        extra = {**extra, "estimated": " ".join(result.estimated)}
    rows = [["node", *result.columns, *extra]]
    rows += [[name, *values.values(), *extra.values()] for name, values in result.nodes.items()]
    if guarded := sum(_is_formula(cell) for row in rows for cell in row):
        note(f"put ' before {guarded:,} of the names, which a spreadsheet would run as formulas")
    text = io.StringIO()
    for row in rows:
        # With both characters as its line end, the writer quotes a name that holds either.
        line = io.StringIO()
        csv.writer(line).writerow([f"'{cell}" if _is_formula(cell) else cell for cell in row])
        text.write(line.getvalue().removesuffix("\r\n") + "\n")
    return text.getvalue()


def _is_formula(cell: object) -> bool:
    if not isinstance(cell, str) or not cell.lstrip(" ").startswith(_FORMULA_STARTS):
        return False
    return not (cell[0] == "-" and cell[1:].replace(".", "", 1).isdecimal())  # -1 is a number
