"""A result as text: a table for people, CSV and JSON for programs."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from peers.base.result import Result, explain_verdict, who_lies
from peers.lab.records.export.ranking import LINK_COLUMNS, Ranking
from peers.lab.world.quoting import quote

FORMATS = ("table", "csv", "json")
ENDINGS = {".txt": "table", ".csv": "csv", ".json": "json"}

_LONGEST_LABEL = 24
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")  # All but tabs and line ends.
# In many countries a spreadsheet splits at semicolons, and would run the end of `x;=1+1`.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def render(result: Result, format: str, ranking: Ranking, note: Callable[[str], None]) -> str:
    """A table is always ranked. The others keep the graph's order unless a ranking is asked for."""
    ranking = ranking.suited_to(result)
    shown = ranking.apply(result) if format == "table" else ranking.if_asked(result)
    if format == "json":
        return json.dumps(shown.to_dict()) + "\n"
    if format == "csv":
        extra = {} if result.settled else {"settled": "false"}
        return _csv(shown, ranking.links, result.nodes, note, extra)
    total = len(result.links or ()) if ranking.links else len(result.nodes)
    return _table(shown, ranking.links, total)


def render_window(
    result: Result, format: str, ranking: Ranking, note: Callable[[str], None]
) -> str:
    """One of a series of results, which make up one table, one CSV file or JSON Lines."""
    if result.window is None or format == "json":
        return render(result, format, ranking, note)
    index, start = int(result.window["index"]), f"{result.window['start']:.15g}"
    if format == "table":
        gap = "\n" if index else ""
        return f"{gap}window {index}, from {start}\n{render(result, format, ranking, note)}"
    extra = {"window": index, "start": float(start), "settled": str(result.settled).lower()}
    ranking = ranking.suited_to(result)
    text = _csv(ranking.if_asked(result), ranking.links, result.nodes, note, extra)
    return text.partition("\n")[2] if index else text


def printable(text: str) -> str:
    """The text with whatever could steer a terminal written as an escape."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def listed_liars(liars: Iterable[Any]) -> str:
    """For one cell, with each name written as in a command."""
    return " ".join(quote(str(name)) for name in liars)


def shortened(text: str) -> str:
    """Printable, and short enough for a label in a figure."""
    text = printable(text)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def rewritten(names: Sequence[str], rewrite: Callable[[str], str]) -> dict[str, str]:
    """The names that `rewrite` changes. One that would equal another name gets a `'` after it."""
    taken, changed = set(names), {}
    for name in dict.fromkeys(names):
        if (new := rewrite(name)) != name:
            while new in taken:
                new += "'"
            taken.add(new)
            changed[name] = new
    return changed


def align(rows: list[list[str]]) -> list[str]:
    """Lines of columns, with a rule under the first row. All but the first column align right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for first, *rest in [rows[0], ["-" * width for width in widths], *rows[1:]]:
        cells = [" " * (width - _width(c)) + c for c, width in zip(rest, widths[1:], strict=True)]
        lines.append("  ".join([first + " " * (widths[0] - _width(first)), *cells]).rstrip())
    return lines


def _rows(result: Result, of_links: bool) -> list[list[Any]]:
    """The heading, and then a row for each node or each link."""
    if of_links:
        links = [[*link, *values.values()] for link, values in (result.links or {}).items()]
        return [["source", "target", *LINK_COLUMNS], *links]
    nodes = [[name, *values.values()] for name, values in result.nodes.items()]
    return [["node", *result.columns], *nodes]


def _table(result: Result, of_links: bool, total: int) -> str:
    rows = [list(map(_cell, row)) for row in _rows(result, of_links)]
    lines = align(rows)
    if left_out := total - len(rows[1:]):
        lines.append(f"... and {left_out:,} more")
    if result.estimated:
        lines.insert(0, f"ESTIMATED from a sample: {', '.join(result.estimated)}")
    if result.liars:
        lines.insert(0, f"LIARS: {printable(who_lies(result.liars))}, so any value may be wrong")
    if not result.settled:
        lines.insert(0, "UNSETTLED: these values are not final")
    elif result.judged:
        lines.insert(0, f"JUDGED: {explain_verdict(result.judged)}")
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


def _csv(
    result: Result,
    of_links: bool,
    names: Iterable[Any],
    note: Callable[[str], None],
    extra: dict[str, Any],
) -> str:
    """`names` are those of all nodes, so that a node is written alike with any `--top`."""
    if result.estimated:
        extra = {**extra, "estimated": " ".join(result.estimated)}
    if result.judged:
        extra = {**extra, "judged": result.judged["by"]}
    if result.liars:
        extra = {**extra, "liars": listed_liars(result.liars)}
    heading, *rows = _rows(result, of_links)
    return csv_text([[*heading, *extra], *([*row, *extra.values()] for row in rows)], note, names)


def csv_text(
    rows: Sequence[Sequence[Any]], note: Callable[[str], None], names: Iterable[Any] = ()
) -> str:
    """CSV that is safe to open. No text is rewritten into one of `names`."""
    texts = [cell for row in rows for cell in row if isinstance(cell, str)]
    if guarded := sum(map(_is_formula, texts)):
        note(f"put ' before {guarded:,} of the names, which a spreadsheet would run as formulas")
    if escaped := sum(bool(_CONTROL.search(text)) for text in texts):
        note(f"wrote the control characters in {escaped:,} of the names as escapes")
    safe = rewritten([*map(str, names), *texts], _harmless)

    def field(cell: object) -> str:
        if not isinstance(cell, str):
            return "" if cell is None else str(cell)
        text = safe.get(cell, cell)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

    return "".join(",".join(map(field, row)) + "\n" for row in rows)


def _harmless(text: str) -> str:
    """The text as neither a terminal nor a spreadsheet would act on it."""
    return "'" * _is_formula(text) + _CONTROL.sub(lambda found: printable(found[0]), text)


def _is_formula(text: str) -> bool:
    if not text.lstrip(" ").startswith(_FORMULA_STARTS):
        return False
    return not (text[0] == "-" and text[1:].replace(".", "", 1).isdecimal())  # -1 is a number
