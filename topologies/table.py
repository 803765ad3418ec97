"""Splits text into rows of fields.

The first row chooses one separator for the whole file. Choosing line by line would cut a name
such as `New York` or `Smith, J.` in two wherever the real separator happened to be missing.
"""

import csv
import re
from collections.abc import Iterator

from topologies.errors import error_at, excerpt
from topologies.text import Text

COMMENT_MARKS = "#%"

_QUOTED = re.compile(r'"[^"]*"')
# Rows split by spaces that hold another separator further on: NetworkX's `a b {'x': 1, 'y': 2}`,
# a weight with a decimal comma, a trailing remark, and numbers set apart by spaces and tabs alike.
_SPACED = re.compile(r"[^\s,;]+ +[^\s,;]+\s+(?:\{|# |-?\d+,\d+$)|\d+ +\d+\t")
_TAB_RUN = re.compile(r"\t[ \t]*")


def rows(text: Text) -> Iterator[tuple[int, list[str]]]:
    """The line number and the fields of every line that is neither blank nor a comment."""
    separator = ""
    aligned = False
    has_tabs = "\t" in text.content
    spaced_names = False  # Whether a row with tabs had a space in a name.
    untabbed: tuple[int, str] | None = None  # The first row without the file's tabs.

    for number, line in enumerate(text.lines(), 1):
        bare = line.strip(" \t\f\v")
        if not bare or bare[0] in COMMENT_MARKS:
            continue
        if not separator:
            separator = _separator(bare, has_tabs)
            # Tabs that line columns up come in runs. Otherwise a run holds an empty field.
            aligned = line[0] == "\t" or "\t\t" in bare
        try:
            if separator == " ":
                fields = _split_spaces(bare)
            elif separator != "\t":
                fields = _split(bare, separator)
            elif "\t" in bare:
                fields = _split(_TAB_RUN.sub("\t", bare) if aligned else line, "\t")
                if " " in bare and any(" " in name for name in fields[:2]):
                    spaced_names = True
            else:
                fields = _split_spaces(bare)
                untabbed = untabbed or (number, bare)
        except csv.Error as error:
            raise error_at(text.name, number, f"bad quoting in {excerpt(bare)}") from error
        if untabbed and spaced_names:
            cause = f"no tab in {excerpt(untabbed[1])}, though names in this file hold spaces"
            raise error_at(text.name, untabbed[0], cause)
        if any(fields):  # A spreadsheet saves an empty row as `,,`.
            yield number, fields


def _separator(first_row: str, has_tabs: bool) -> str:
    row = _QUOTED.sub("_", first_row)
    if _SPACED.match(row):
        return " "
    if "\t" in row and ",\t" not in row:
        return "\t"
    if ";" in row and not re.match(r"[^;]*,[^;]*,", row):
        return ";"
    if "," in row:
        return ","
    return "\t" if has_tabs else " "


def _split(line: str, separator: str) -> list[str]:
    if '"' in line:
        fields = _split_quoted(line, separator)
    else:
        fields = line.split(separator)
        if " " not in line and (separator == "\t" or "\t" not in line):
            return fields
    return [field.strip(" \t") for field in fields]


def _split_spaces(line: str) -> list[str]:
    if '"' in line:
        return _split_quoted(line.replace("\t", " "), " ")
    if line.isascii():
        return line.split()
    # A plain `split` would also cut a name at a no-break or ideographic space.
    return [field for field in line.replace("\t", " ").split(" ") if field]


def _split_quoted(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
