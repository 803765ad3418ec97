"""Finds the row that names an edge list's columns, and where a table starts below its title."""

import re
from dataclasses import dataclass

from topologies.errors import excerpt
from topologies.graph import counted
from topologies.readers.table import opening, separator_of, split_line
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
# These could be nodes as well, so they make a header only above rows that look otherwise.
_NUMBERED = re.compile(
    r"(node|vertex|v|id|nodeid|name|user|person|actor|author|character|gene|protein)"
    r"(?:1 \1[2]|a \1b)"
)
_LETTERS = ("u v", "i j")
_WEIGHTS = ("weight", "value", "count", "score", "cost", "distance")
_TIMES = ("t", "ts", "time", "timestamp", "unixtime", "unixts", "date", "datetime")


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
    lines = opening(text)
    for index, (number, line) in enumerate(lines):
        separator = separator_of(line)
        fields = split_line(line, separator)
        if not (ends := _ends(fields)):
            continue
        below = [split_line(row, separator) for _, row in lines[index + 1 : index + 2]]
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
    separator = separator_of(lines[-1][1]) if lines else " "
    if separator not in ",;":
        return 1
    for index, (number, line) in enumerate(lines[:-1]):
        is_set_apart = lines[index + 1][0] > number + 1
        if separator in (line.rstrip(separator) if is_set_apart else line):
            is_table = all(separator_of(row) == separator for _, row in lines[index:])
            return number if index and is_table and len(lines) > 2 * index else 1
    return 1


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


def is_time_title(field: str) -> bool:
    return _title(field) in _TIMES


def _title(field: str) -> str:
    return re.sub(r"[\s_.:-]", "", field.lower())


def _ends(fields: list[str]) -> tuple[int, int] | None:
    titles = [_title(field) for field in fields]
    for source, target in _PAIRS:
        if source in titles and target in titles:
            return titles.index(source), titles.index(target)
    return None


def likely_header(text: Text) -> Header | None:
    """A first row such as `node1,node2` or `a,b,weight`, where the rows below look otherwise."""
    lines = opening(text, below_title(text))
    if len(lines) < 2:
        return None
    separator = separator_of(lines[0][1])
    first, *rest = (split_line(line, separator) for _, line in lines)
    titles = [_title(field) for field in first]
    names = [_title(name) for row in rest for name in row[:2]]
    if len(titles) < 2 or not all(titles[:2]) or set(titles[:2]) & set(names):
        return None
    pair = " ".join(titles[:2])
    if numbered := _NUMBERED.fullmatch(pair):
        is_header = not any(re.fullmatch(rf"{numbered[1]}(?:\d+|.)", name) for name in names)
    elif pair in _LETTERS:
        is_header = all(name.isdigit() for name in names)
    else:
        is_header = len(titles) == 3 and titles[2] in _WEIGHTS and rest[0][-1:] != first[-1:]
    return Header(lines[0][0], first, 0, 1, is_guess=True) if is_header else None
