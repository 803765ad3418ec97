"""Splits text into rows of fields.

One separator holds for the whole file. Choosing line by line would cut a name such as `New York`
or `Smith, J.` in two wherever the real separator happened to be missing.
"""

import contextlib
import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from topologies.errors import GraphError, excerpt
from topologies.limits import MAX_BYTES
from topologies.text import Text

COMMENT_MARKS = "#%"
BLANKS = " \t\f\v\u00a0"

Row = tuple[int, list[str]]
"""A line number, and the fields that start on that line."""

_OPENING_LINES = 30
SAMPLE_ROWS = 1000
_OPENING_WIDTH = 2**16
_COMMENT = re.compile(r"[#%](?![,;][^,;\n]|N/A\b)")  # `#,Source,Target` and `#N/A,4` are rows.
_FILLED = re.compile(rf"^(?![{BLANKS},;]*$|[{BLANKS}]*{_COMMENT.pattern}).+", re.MULTILINE)
_TAG = re.compile(r"[#%][^\s#%=*!-]")
_QUOTED = re.compile(r'"[^"]*"')
# Rows split by spaces that hold another separator further on: NetworkX's `a b {'x': 1, 'y': 2}`,
# a weight with a decimal comma, a trailing remark, and numbers set apart by spaces and tabs alike.
_SPACED = re.compile(r"[^\s,;]+ +[^\s,;]+\s+(?:\{|# |-?\d+,\d+$)|\d+ +\d+\t")
_TAB_RUN = re.compile(r"\t[ \t]*")
_SPACE_AFTER_QUOTE = re.compile(r'("[^"]*")(?: +(?=[,;\t]|$))?')


class Table:
    """The rows from line `start` on, without blank lines and comments."""

    def __init__(self, text: Text, start: int = 1, separators: str = "") -> None:
        self._text = text
        self._start = start
        first_lines = [line for _, line in opening(text, start)[:2]] or [""]
        self.separator = text.separator or separator_of(first_lines[0], "\t" in text.content)
        if text.separator:
            separators = text.separator
        elif separators and self.separator not in separators:
            self.separator = max(separators, key=first_lines[0].count)
        self._only_tabs = separators == "\t"
        # Tabs that line columns up come in runs. Otherwise a run holds an empty field.
        self._aligned = not self._only_tabs and (
            all(line.startswith("\t") for line in first_lines) or "\t\t" in first_lines[0].strip()
        )
        self.has_header = False
        """With a header, `#tag,a` is a row, since programs that write headers write no comments."""
        self.doubtful: list[int] = []
        """The lines that start with a comment mark and yet have the look of a row."""

    @property
    def keeps_doubtful(self) -> bool:
        return self.has_header and self.separator != " "

    def __iter__(self) -> Iterator[Row]:
        separator = self.separator
        spaced_names = False  # Whether a row with tabs had a space in a name.
        untabbed: tuple[int, str] | None = None  # The first row without the file's tabs.
        self.doubtful = []
        # Most long files need no more than `str.split`, and a call for each line would slow them.
        content, splits_at = self._text.content, None if separator == " " else separator
        awkward = '"' if separator == " " else '" \t'
        is_plain = content.isascii() and not any(sign in content for sign in awkward)

        lines = islice(enumerate(self._text.lines(), 1), self._start - 1, None)
        following = (line for _, line in lines)
        for number, line in lines:
            bare = line.strip(BLANKS)
            if not bare or (bare[0] in COMMENT_MARKS and self._is_comment(number, bare)):
                continue
            try:
                if is_plain:
                    fields = bare.split(splits_at)
                elif separator == " ":
                    fields = _split_spaces(bare)
                elif separator != "\t":
                    fields = _split(line, separator, following)
                elif "\t" in bare or self._only_tabs or bare.count('"') % 2:
                    cells = _TAB_RUN.sub("\t", bare) if self._aligned else line
                    fields = _split(cells, "\t", following)
                    if " " in bare and any(" " in name for name in fields[:2]):
                        spaced_names = True
                else:
                    fields = _split_spaces(bare)
                    untabbed = untabbed or (number, bare)
            except csv.Error as error:
                raise self._text.error(f"bad quoting in {excerpt(bare)}", number) from error
            if untabbed and spaced_names:
                cause = f"no tab in {excerpt(untabbed[1])}, though names in this file hold spaces"
                raise self._text.error(cause, untabbed[0])
            if any(fields):  # A spreadsheet saves an empty row as `,,`.
                yield number, fields

    def sample(self) -> list[Row]:
        """The first rows, to guess from. A bad row ends them, and is refused when all are read."""
        rows = []
        with contextlib.suppress(GraphError):
            for row in islice(self, SAMPLE_ROWS):
                rows.append(row)
        return rows

    def _is_comment(self, number: int, line: str) -> bool:
        if not _COMMENT.match(line):
            return False
        if not _TAG.match(line) or self.separator not in line:
            return True
        if self.separator != " " or all(field[0].isdigit() for field in line.split()[2:]):
            self.doubtful.append(number)
        return not self.keeps_doubtful


def opening(text: Text, start: int = 1, most: int = _OPENING_LINES) -> list[tuple[int, str]]:
    """The first few lines from `start` on that hold fields, cut to a length fit for guessing."""
    lines: list[tuple[int, str]] = []
    number, offset = 1, 0
    for line in _FILLED.finditer(text.content):
        number += text.content.count("\n", offset, line.start())
        offset = line.end()
        if number >= start:
            lines.append((number, line[0][:_OPENING_WIDTH]))
        if len(lines) == most:
            break
    return lines


def separator_of(line: str, has_tabs: bool = False) -> str:
    row = _QUOTED.sub("_", line.strip(BLANKS))
    if _SPACED.match(row):
        return " "
    if "\t" in row and ",\t" not in row:
        return "\t"
    if ";" in row and not re.match(r"[^;]*,[^;]*,", row):
        return ";"
    if "," in row:
        return ","
    if "|" in row and " " not in row:
        return "|"
    return "\t" if has_tabs else " "


def split_line(line: str, separator: str) -> list[str]:
    """The fields of a line that may be no row at all; none if its quotes are bad."""
    try:
        return _split_spaces(line.strip(BLANKS)) if separator == " " else _split(line, separator)
    except csv.Error:
        return []


def _split(line: str, separator: str, following: Iterable[str] = ()) -> list[str]:
    """A quoted field that holds a line end draws on `following`."""
    if '"' in line:
        if line[0] == '"' == line[-1]:
            fields = line[1:-1].split(f'"{separator}"')
            if 2 * len(fields) == line.count('"'):  # Every field is in quotes, and holds none.
                return [field.strip(BLANKS) for field in fields]
        # The strict reader would refuse a stray space between a closing quote and the separator.
        if '" ' in line:
            line = _SPACE_AFTER_QUOTE.sub(r"\1", line)
        lines = map("{}\n".format, chain([line], following))
        fields = _split_quoted(lines, separator)
    else:
        fields = line.split(separator)
        if " " not in line and line.isascii() and (separator == "\t" or "\t" not in line):
            return fields
    return [field.strip(BLANKS) for field in fields]


def _split_spaces(line: str) -> list[str]:
    if '"' in line:
        return _split_quoted([line.replace("\t", " ")], " ")
    if line.isascii():
        return line.split()
    # A plain `split` would also cut a name at a no-break or ideographic space.
    return [field for field in line.replace("\t", " ").split(" ") if field]


def _split_quoted(lines: Iterable[str], separator: str) -> list[str]:
    # The module's limit on a field holds for the whole process, so it is lifted only for a moment.
    limit = csv.field_size_limit(MAX_BYTES)
    try:
        return next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    finally:
        csv.field_size_limit(limit)
