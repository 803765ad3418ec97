"""Which rows of an edge list are links, and which columns hold their ends."""

import re
from collections.abc import Iterator
from itertools import islice

from topologies.columns import Columns
from topologies.errors import excerpt
from topologies.graph import counted
from topologies.readers.header import (
    Header,
    below_title,
    find_header,
    is_half_a_header,
    is_time_title,
    likely_header,
    title_notes,
)
from topologies.readers.table import Row, Table, opening
from topologies.text import Text

_SAMPLE_ROWS = 10
_ARROW = re.compile(r"<?[-=]+>|<?--|[-|→]")
_UNIX_TIME = re.compile(r"1\d{9}")


class Layout:
    """Finds an edge list's header, separator and columns, and notes what it had to assume."""

    def __init__(self, text: Text, columns: Columns | None, separators: str) -> None:
        self._text = text
        self.header = header = _trusted_header(text, columns)
        start = header.line if header else below_title(text)
        self._table = Table(text, start, separators)
        self._table.has_header = header is not None
        self.separator = self._table.separator
        self._notes = title_notes(text, start)
        self._repeated_headers = 0

        sample = list(islice(self._table, _SAMPLE_ROWS))
        first = sample[0][1] if sample else []
        at = columns.time if columns else None
        has_titles = header or (at is not None and any(map(is_time_title, first[at : at + 1])))
        self._titles = first if has_titles else None

        self.source, self.target = 0, 1
        self.type: int | None = None
        """Gephi's `Type` column."""
        if header:
            self._follow(header, sample[1:])
        if columns:
            if header and (columns.source, columns.target) != (self.source, self.target):
                self._notes.append(
                    f"read the columns as {columns}, though the header says otherwise"
                )
            self.source, self.target = columns.source, columns.target
        if sample and not has_titles:
            self._doubt(sample, is_told=columns is not None)

    def rows(self) -> Iterator[Row]:
        return self._below_titles() if self._titles else iter(self._table)

    def notes(self) -> list[str]:
        """The notes for the user. They are complete only once the rows have been read."""
        notes = list(self._notes)
        if self._repeated_headers:
            notes.append(f"skipped {counted(self._repeated_headers, 'repeat')} of the header")
        if doubtful := self._table.doubtful:
            lines = f"{counted(len(doubtful), 'line')} with # or % first, from line {doubtful[0]},"
            if self._table.keeps_doubtful:
                notes.append(f"read {lines} as links; a comment there needs a space after its mark")
            else:
                notes.append(f"skipped {lines} as comments; quote a name that starts so")
        return notes

    def _below_titles(self) -> Iterator[Row]:
        self._repeated_headers = 0
        for row in islice(self._table, 1, None):
            if row[1] == self._titles:  # Files that were joined with `cat`.
                self._repeated_headers += 1
            else:
                yield row

    def _follow(self, header: Header, sample: list[Row]) -> None:
        # R's `write.table` numbers the rows, in quotes, and gives that column no title.
        below = opening(self._text, header.line + 1)
        shift = bool(sample and below and re.match(r'"\d+"', below[0][1])) and all(
            len(fields) == len(header.fields) + 1 and fields[0].isdigit() for _, fields in sample
        )
        self.source, self.target = header.source + shift, header.target + shift
        if (at := header.column("type")) is not None:
            self.type = at + shift
        if shift:
            self._notes.append("took the first column, which has no title, for row numbers")
        if header.is_guess:
            self._notes.append(
                f"took {excerpt(' '.join(header.fields))} for a header; "
                "if it is a link, put a source,target header above it"
            )

    def _doubt(self, sample: list[Row], *, is_told: bool) -> None:
        """Without a header, look for signs that the rows are not what they are taken for."""
        source, target = self.source, self.target
        pairs = [row[source : source + 1] + row[target : target + 1] for _, row in sample]
        if _words_above_numbers(pairs):
            first = excerpt(" ".join(pairs[0]))
            self._notes.append(f"read {first} as a link; if it is a header, put # before it")
        if is_told:
            return
        if is_half_a_header(sample[0][1]):
            cause = "the header lacks a source or a target column; correct it"
            raise self._text.error(cause, sample[0][0])
        if self.separator == " " and self._text.ending in (".csv", ".tsv"):
            self._notes.append("found no comma, semicolon or tab, so split the lines at spaces")
        if any(len(row) < 3 for _, row in sample):
            return
        if all(_ARROW.fullmatch(row[1]) for _, row in sample):
            number, row = sample[0]
            cause = (
                f"{excerpt(row[1])} stands where the target should; use --columns source,_,target"
            )
            raise self._text.error(cause, number)
        if all(_UNIX_TIME.fullmatch(row[0]) and len(row[1]) < 9 for _, row in sample):
            self._notes.append(
                "the sources look like times; if they are, use --columns time,source,target"
            )


def _trusted_header(text: Text, columns: Columns | None) -> Header | None:
    header = find_header(text) or likely_header(text)
    if header is None or not header.is_below_links:
        return header
    if columns:
        return None
    raise text.error(
        f"{excerpt(' '.join(header.fields))} may be a header below a title, or one link among "
        "others; put # before the title, or give --columns source,target to read all as links",
        header.line,
    )


def _words_above_numbers(pairs: list[list[str]]) -> bool:
    return (
        len(pairs) > 1
        and not any(name.isdigit() for name in pairs[0])
        and all(name.isdigit() for pair in pairs[1:] for name in pair)
    )
