"""Decimal commas and thousands marks. A whole column decides what `1.500` means."""

import re
from collections.abc import Iterable

from topologies.errors import excerpt

_NUMBER = re.compile(r"([-+]?[\d.,]*+)([^.,]*+)")  # Digits with marks, then an exponent or a unit.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    ",": re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?"),
    ".": re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d+)?"),
}
"""The numbers that each decimal mark allows."""


def with_points(
    texts: list[str], title: str, table: Iterable[str] | None
) -> tuple[list[str], tuple[str, ...]]:
    """A column with decimal points and without thousands marks, and the notes on that.

    `table` has all the cells of a file with semicolons, whose commas are probably decimal.
    A number that stays in doubt keeps a comma or becomes a question, so that no caller can read it.
    """
    if table is None and not any("," in text for text in texts):
        return texts, ()
    parts = {text: match.groups() for text in texts if (match := _NUMBER.fullmatch(text))}
    marks = _decimal_marks(parts)
    unclear = [text for text, (digits, _) in parts.items() if _EITHER.fullmatch(digits)]
    dotted = [text for text in unclear if "." in text]
    if table is not None and not marks:
        marks = {","} if len(dotted) < len(unclear) else _decimal_marks(table) if dotted else set()
    plain = {}
    for text, (digits, rest) in parts.items():
        if not _EITHER.fullmatch(digits):
            plain[text] = _plain(digits, _decimal_mark(digits)) + rest
        elif marks == {","} and (table is not None or "." in digits):
            plain[text] = _plain(digits, ",") + rest
        elif "," in marks and "." in digits:
            plain[text] = f"{text} or {_plain(digits, ',')}{rest}?"
    notes: tuple[str, ...] = ()
    if dotted and marks == {","}:
        notes = (f"read {excerpt(dotted[0])} as {plain[dotted[0]]}, since commas are decimal here",)
    elif dotted and not marks and table is not None:
        notes = (
            f"read the point in {excerpt(dotted[0])} as decimal; "
            f"if it marks thousands, remove the points from {excerpt(title)}",
        )
    return [plain.get(text, text) for text in texts], notes


def _decimal_marks(texts: Iterable[str]) -> set[str]:
    """Those that these texts leave in no doubt."""
    numbers = (match[1] for match in map(_NUMBER.fullmatch, texts) if match)
    return {_decimal_mark(digits) for digits in numbers if not _EITHER.fullmatch(digits)} - {""}


def _decimal_mark(digits: str) -> str:
    fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]
    return fitting[0] if len(fitting) == 1 else ""


def _plain(digits: str, mark: str) -> str:
    if mark == ",":
        return digits.replace(".", "").replace(",", ".")
    return digits.replace(",", "") if mark else digits
