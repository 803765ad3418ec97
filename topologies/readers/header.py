"""Finds the row that names an edge list's columns, and where a table starts below its title."""

import re
from dataclasses import dataclass

from topologies.columns import Columns
from topologies.errors import excerpt
from topologies.graph import counted
from topologies.readers.ends import columns_of, ends_under, is_number, is_word
from topologies.readers.evidence import is_caption, is_name
from topologies.readers.table import (
    COMMENT_MARKS,
    SAMPLE_ROWS,
    Table,
    opening,
    separator_of,
    split_line,
)
from topologies.readers.titles import MEASURES, is_about, look_like_titles, paired
from topologies.readers.units import is_units_row
from topologies.text import Text

# Titles are compared in lower case and without punctuation.
_PAIRS = [
    (source + suffix, target + suffix)
    for suffix in ("", "id", "node", "nodeid", "name", "label", "vertex")
    for source, target in (
        ("source", "target"),
        ("source", "destination"),
        ("source", "dest"),
        ("src", "dst"),
        ("src", "dest"),
        ("src", "tgt"),
        ("src", "trg"),
        ("from", "to"),
        ("origin", "destination"),
        ("origin", "dest"),
        ("sender", "receiver"),
        ("sender", "recipient"),
        ("ego", "alter"),
    )
]
_PAIRS += [("lasthopip", "destinationip"), ("lasthopip", "destip"), ("localip", "remoteip")]
_MOST_TITLE_LINES = 5
_MANY_ROWS = 20
# Titles are set apart by two spaces, or else a word such as `1` or `IP` goes with the one before.
_TITLE_GAPS = (
    re.compile(r"\s{2,}"),
    re.compile(r"\s++(?!(?:\d|[AB]|I[PDd]|id|hop|\(\S+)(?:\s|$))"),
)


@dataclass(frozen=True)
class Header:
    """A row of column titles, and the columns that it names as the source and the target."""

    line: int
    fields: list[str]
    source: int
    target: int
    is_guess: bool = False
    """Whether its titles could be names of nodes too."""
    is_below_links: bool = False
    """Whether the lines above it could be links, and so this line as well."""

    def column(self, wanted: str) -> int | None:
        titles = [_title(field) for field in self.fields]
        return titles.index(wanted) if wanted in titles else None


def find_header(text: Text) -> Header | None:
    """The first row near the top that has titles such as `source` and `target`."""
    lines = [] if text.header is False else opening(text)
    for index, (number, line) in enumerate(lines):
        separator = text.separator or separator_of(line)
        below = [split_line(row, separator) for _, row in lines[index + 1 : index + 2]]
        fields = _titles(line, separator, below)
        if not (ends := stated_ends(fields)):
            continue
        if separator == " " and max(ends) > 1 and any(len(row) != len(fields) for row in below):
            continue  # A sentence such as `Flights from Oslo to Rome`.
        above = [split_line(row, separator) for _, row in lines[:index]]
        is_below_links = (
            index > 0
            and lines[index - 1][0] == number - 1
            and all(len(row) == len(fields) and all(row[end] for end in ends) for row in above)
        )
        return Header(number, fields, *ends, is_below_links=is_below_links)
    return None


def below_title(text: Text) -> int:
    """The line where a table starts: the first, unless that lacks the separator of the rest."""
    lines = opening(text)
    if lines and re.fullmatch(r'"?sep=."?', lines[0][1]):  # A line for Excel.
        return lines[0][0] + 1
    separator = text.separator or (separator_of(lines[-1][1]) if lines else " ")
    if separator in " \t":
        return _below_captions(lines, separator)
    if separator not in ",;|":
        return 1
    for index, (number, line) in enumerate(lines[:-1]):
        is_set_apart = lines[index + 1][0] > number + 1
        if separator in (line.rstrip(separator) if is_set_apart else line):
            is_table = text.separator or all(
                separator_of(row) == separator for _, row in lines[index:]
            )
            return number if index and is_table and len(lines) > 2 * index else 1
    return 1


def _below_captions(lines: list[tuple[int, str]], separator: str) -> int:
    """Any two words could be a link here, so a title must show that it is none."""
    rows = [split_line(line, separator_of(line)) for _, line in lines]
    most = min(_MOST_TITLE_LINES, len(rows) - 2)
    tabbed = next((at for at, (_, line) in enumerate(lines) if "\t" in line.strip()), 0)
    if separator == "\t" and 0 < tabbed <= most and any(" " in end for end in rows[tabbed][:2]):
        return lines[tabbed][0]
    for index in range(most, 0, -1):
        above, below = rows[:index], rows[index:]
        names = {end for row in below for end in row[:2]}
        is_set_apart = lines[index][0] > lines[index - 1][0] + 1
        if separator == " " and _titles(lines[index - 1][1], " ", below) != above[-1]:
            continue  # It is a header whose titles hold spaces.
        is_header_next = separator == " " and _heads_numbers(lines[index][1], below[1:])
        is_header_next = is_header_next and not is_units_row(below)
        if all(
            row
            and names.isdisjoint(end for end in row[:2] if is_word(end))
            and (
                is_caption(row[0])
                or (is_header_next and is_word(row[-1]))
                or _is_sentence(row, below, is_set_apart=is_set_apart)
            )
            for row in above
        ) and all(len(row) > 1 and is_name(row[0]) for row in below[:2]):
            return lines[index][0]
    return 1


def _heads_numbers(line: str, rows: list[list[str]]) -> bool:
    """Whether a line is all words, though the rows below it end in numbers."""
    titles = _titles(line, " ", rows)
    fits = len(titles) > 2 and all(len(row) == len(titles) and is_number(row[-1]) for row in rows)
    return fits and len(rows) > 1 and all(map(is_word, titles))


def _is_sentence(words: list[str], below: list[list[str]], *, is_set_apart: bool) -> bool:
    """Whether a line has more words than the even rows below it, and stands out in another way."""
    widths = {len(row) for row in below[1:]}  # A header may come first.
    if len(widths) > 1 or len(words) <= max(widths):
        return False
    if not all(is_word(word) and word[0] not in "#{" for word in words[:3]) or paired(words):
        return False
    are_numbered = all(column.is_numbered for column in columns_of(below[1:], 2))
    return is_set_apart or (are_numbered and all(map(str.isalpha, words[:2])))


def _titles(line: str, separator: str, below: list[list[str]]) -> list[str]:
    """The fields of a header. Where spaces line up the columns, a title may hold one too."""
    fields = split_line(line, separator)
    if separator != " " or not below or len(fields) <= (width := max(map(len, below))):
        return fields
    ways = (gap.split(line.strip()) for gap in _TITLE_GAPS)
    return next((titles for titles in ways if len(titles) == width), fields)


def place_columns(text: Text, columns: Columns) -> Columns:
    """The positions of columns that are given by their titles."""
    lines = [line for _, line in opening(text)]
    for index, line in enumerate(lines):
        separator = text.separator or separator_of(line)
        below = [split_line(row, separator) for row in lines[index + 1 : index + 2]]
        if placed := columns.under(_titles(line, separator, below)):
            return placed
    titles = ", ".join(map(excerpt, columns.titles))
    raise text.error(f"no row near the top has the titles {titles}")


def title_notes(text: Text, start: int) -> list[str]:
    """The note on what stands above line `start`."""
    above = [line for number, line in opening(text) if number < start]
    if not above:
        return []
    return [f"skipped {counted(len(above), 'line')} above the table, from {excerpt(above[0])}"]


def is_half_a_header(fields: list[str]) -> bool:
    """Whether a row such as `Source,Weight` has titles, but not those of both ends."""
    titles = {_title(field) for field in fields}
    return bool(titles & {"source", "target"} and titles & {"type", "weight"})


def _title(field: str) -> str:
    return re.sub(r"[\s_.:-]", "", field.lower())


def stated_ends(fields: list[str]) -> tuple[int, int] | None:
    """The columns whose titles leave no doubt that they are the source and the target."""
    titles = [_title(field) for field in fields]
    for source, target in _PAIRS:
        if source in titles and target in titles:
            return titles.index(source), titles.index(target)
    return None


def likely_header(text: Text, separators: str = "") -> Header | None:
    """A row at the top whose titles are unknown, but which is unlike the rows below it."""
    if text.header is False:
        return None
    table = Table(text, below_title(text), separators)
    sample, lines = table.sample(), dict(opening(text))
    for index, (number, first) in enumerate(sample[:_MOST_TITLE_LINES]):
        below = [fields for _, fields in sample[index + 1 :] if fields != first]
        if table.separator == " " and number in lines:
            first = _titles(lines[number], " ", below)
        if has_units := is_units_row(below):
            below = below[1:]
        if has_row_numbers(text, number, first, below):
            below = [fields[1:] for fields in below]
        is_full = len(first) > 1 and any(first[:2])
        fits = is_full and any(len(fields) == len(first) for fields in below)
        if is_full and text.header and (fits or not index):
            return Header(number, first, *ends_under(first, below))
        is_underlined = has_units and all(map(is_word, first))
        if (
            is_full
            and (fits or not index)
            and (is_underlined or _is_header(text, table.separator, first, below))
        ):
            return Header(number, first, *ends_under(first, below), is_guess=True)
        # Only a line that is unlike all the rows below it may be a title above the header.
        if fits or any(len(fields) <= len(first) and is_full for fields in below[1:]):
            break
    return None


def has_row_numbers(text: Text, line: int, titles: list[str], below: list[list[str]]) -> bool:
    """Whether rows start with a number in quotes that has no title, as from R's `write.table`."""
    if not below or any(len(row) != len(titles) + 1 or not row[0].isdigit() for row in below):
        return False
    return any(re.match(r'"\d+"', row) for _, row in opening(text, line + 1, most=1))


def comes_again(
    text: Text, separator: str, pairs: list[list[str]], ends: tuple[int, int] = (0, 1)
) -> bool:
    """Whether a name of the first pair is an end of another link, however far down.

    `pairs` holds the columns `ends` of a sample of the rows.
    """
    first, *below = pairs
    if any(name and name in first for pair in below for name in pair):
        return True
    if len(below) < SAMPLE_ROWS // 2:
        return False
    edges = rf'\s"{re.escape(separator)}'
    for name in filter(None, first):
        word = re.escape(name)
        for found in re.finditer(rf"{word}(?<![^{edges}]{word})(?![^{edges}])", text.content):
            line = _line_at(text.content, found.start())
            fields = [] if line[0] in COMMENT_MARKS else split_line(line, separator)
            pair = [fields[at] for at in ends if at < len(fields)]
            if name in pair and pair != first:
                return True
    return False


def _line_at(content: str, offset: int) -> str:
    end = content.find("\n", offset + 1)
    return content[content.rfind("\n", 0, offset) + 1 : None if end < 0 else end]


def _is_header(text: Text, separator: str, first: list[str], below: list[list[str]]) -> bool:
    if not below:
        return False
    if not first[0]:  # pandas and R leave the corner above their index empty.
        return len(first) > 2 and all(first[1:]) and all(row[0] for row in below)
    columns = columns_of(below, len(first))
    if any(map(is_number, first[:2])) or (not first[1] and columns[1].values):
        return False
    is_above_numbers = any(
        is_word(title) and title[0] not in "{#" and column.values and not column.has_words
        for title, column in zip(first, columns, strict=False)
    )
    if is_above_numbers and len(first) <= max(map(len, below)):
        if len(below) >= _MANY_ROWS and any(is_about(title, MEASURES) for title in first[2:]):
            return True
    elif not look_like_titles(first, below):
        return False
    return not comes_again(text, separator, [row[:2] for row in (first, *below)])
