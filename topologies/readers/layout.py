"""Which rows of an edge list are links, and which columns hold their ends."""

import re
from collections.abc import Iterator
from itertools import islice

from topologies.columns import Columns
from topologies.errors import excerpt
from topologies.graph import Reading, counted
from topologies.readers.doubts import first_row_notes, lacks_an_end, split_number_notes
from topologies.readers.ends import (
    LINKED,
    better_ends,
    ends_without_titles,
    is_node_table,
    is_word,
    linkage,
)
from topologies.readers.evidence import is_name, require_links
from topologies.readers.header import (
    Header,
    below_title,
    find_header,
    has_row_numbers,
    is_half_a_header,
    likely_header,
    title_notes,
)
from topologies.readers.overflow import Overflow
from topologies.readers.preamble import read_preamble
from topologies.readers.python_dict import entries
from topologies.readers.separators import separator_name
from topologies.readers.table import Row, Table
from topologies.readers.titles import MEASURES, is_about, is_time_title, paired, timed_columns
from topologies.readers.units import is_units_row, join_units, may_be_units_row, titles_with_units
from topologies.text import Text

_FIRST_ROWS = 10
_ARROW = re.compile(r"<?[-=]+>|<?--|[-|→]")
_UNIX_TIME = re.compile(r"1\d{9}(?:\d{3}){0,3}")


class Layout:
    """Finds an edge list's header, separator and columns, and notes what it had to assume."""

    def __init__(self, text: Text, columns: Columns | None, separators: str) -> None:
        self._text = text
        self.header = header = _trusted_header(text, columns, separators)
        start = header.line if header else below_title(text)
        self._table = Table(text, start, separators)
        self._table.has_header = header is not None
        self.separator = self._table.separator
        self._notes = title_notes(text, start)
        self._repeated_headers = 0

        self._sample = sample = self._table.sample()
        first = sample[0][1] if sample else []
        at = columns.time if columns else None
        names_time = at is not None and any(map(is_time_title, first[at : at + 1]))
        has_titles = header or text.header or (names_time and text.header is None)
        self._titles = first if has_titles else None
        self._names: list[str] = header.fields if header else self._titles or []
        """The title of each column of the rows."""

        self.source, self.target = 0, 1
        self.type: int | None = None
        """Gephi's `Type` column."""
        if header:
            self._follow(header, [fields for _, fields in sample[1:]], is_told=bool(columns))
            if header.is_guess and not names_time:
                self._note_guess(header, with_ends=not columns)
        is_stated = header and not header.is_guess and find_header(text)
        if columns:
            if is_stated and (columns.source, columns.target) != (self.source, self.target):
                self._notes.append(
                    f"read the columns as {columns}, though the header says otherwise"
                )
        elif sample and not has_titles:
            self._find_ends(sample)
        found = Columns.of({self.source: "source", self.target: "target"})
        self.suggested = timed_columns(self._names, found)
        """The columns as the header has them, if it names a time."""
        if columns:
            self.source, self.target = columns.source, columns.target
        self._has_units = self._titles is not None and self._find_units()
        if not columns and not is_stated:
            self._require_links()
            self._doubt_targets()
        if sample and not has_titles and text.header is None:
            rows, ends = [fields for _, fields in sample], (self.source, self.target)
            self._notes += first_row_notes(text, self.separator, rows, ends, is_told=bool(columns))
        if sample and not has_titles and text.attributes and self.separator == ",":
            self._notes += split_number_notes(sample)

    def reading(self, used: set[int | None]) -> Reading:
        """`used` holds the columns that are no attributes, apart from the ends."""
        rows = [fields for _, fields in self._sample]
        first = f"line {self._sample[0][0]}" if rows else "the first row"
        guesses = [
            f"{first} is {'a header' if self._titles else 'a link, not a header'}",
            f"the source is {self._column(self.source)} and the target {self._column(self.target)}",
        ]
        names = (name for row in rows[bool(self._titles) :] for name in self.attributes(row, used))
        form = f"an edge list split at {separator_name(self.separator)}"
        return Reading(form, tuple(guesses), tuple(dict.fromkeys(names)))

    def attributes(self, fields: list[str], used: set[int | None]) -> dict[str, str]:
        """What a row says of its link. Without titles, the first spare column is `weight`."""
        if not self._titles and len(fields) > 2 and fields[2].startswith("{"):
            return entries(self.separator.join(fields[2:]))
        last_end = max(self.source, self.target)
        spare = [at for at in range(len(fields)) if at not in (self.source, self.target, *used)]
        weight = None if self._titles else next((at for at in spare if at > last_end), None)
        return {
            "weight" if at == weight else self._title(at) or f"column {at + 1}": fields[at]
            for at in spare
            if fields[at]
        }

    def may_list_neighbours(self) -> bool:
        """Whether the further columns hold words, as an adjacency list of equal rows would."""
        rows = [fields[2:] for _, fields in self._sample]
        if self._titles or (self.source, self.target) != (0, 1) or len(rows) < 2:
            return False
        return all(row and is_word(row[0]) and row[0][0] not in "{#" for row in rows)

    def may_be_lone_node(self, field: str) -> bool:
        """Whether a row of one field, and the rows around it, would do as an adjacency list."""
        rows = [fields for _, fields in self._sample]
        is_plain = " " not in field and all(len(row) < 3 for row in rows)
        are_names = all(is_name(cell) for row in (*rows, [field]) for cell in row)
        return not self.header and are_names and (is_plain or linkage(rows) >= LINKED)

    def overflow(self, columns: Columns | None) -> Overflow | None:
        """The check of rows that have more cells than titles, if there are titles."""
        if not self._titles:
            return None
        rows, ends = [fields for _, fields in self._sample[1:]], (self.source, self.target)
        return Overflow(self._text, self._names, rows, ends, self.separator, columns)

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
        joins_units, width = self.separator == " " and self._text.attributes, len(self._names)
        for row in islice(self._table, 1 + self._has_units, None):
            if row[1] == self._titles:  # Files that were joined with `cat`.
                self._repeated_headers += 1
            elif joins_units and len(row[1]) > width:
                yield row[0], join_units(row[1], width, max(self.source, self.target))
            else:
                yield row

    def _title(self, at: int) -> str:
        return "".join(self._names[at : at + 1])

    def _column(self, at: int) -> str:
        return f"column {at + 1}" + (f" ({excerpt(self._title(at))})" if self._title(at) else "")

    def _follow(self, header: Header, below: list[list[str]], *, is_told: bool) -> None:
        shift = has_row_numbers(self._text, header.line, header.fields, below[:_FIRST_ROWS])
        self.source, self.target = header.source + shift, header.target + shift
        if (at := header.column("type")) is not None:
            self.type = at + shift
        if shift:
            self._names = ["", *self._names]
            self._notes.append("took the first column, which has no title, for row numbers")
        if is_told or not header.is_guess:
            return
        ends = (self.source, self.target)
        if any(is_about(self._title(at), MEASURES) for at in ends):
            self._refuse_half_a_header()
        if is_node_table(self._names, below, ends):
            cause = (
                f"{excerpt(', '.join(header.fields))} heads a table of nodes, which holds no "
                "links; give the table of links, or --columns source,target if these rows are links"
            )
            raise self._text.error(cause, header.line)

    def _note_guess(self, header: Header, *, with_ends: bool) -> None:
        note = f"took {excerpt(' '.join(header.fields).strip())} for a header"
        advice = "if it is a link, give --no-header"
        if (
            with_ends
            and (self.source, self.target) != (0, 1)
            and len(self._names) - (not self._names[0]) > 2
        ):
            source, target = (excerpt(self._title(at)) for at in (self.source, self.target))
            note += f", and {source} and {target} for the ends"
            advice = "--no-header and --columns override"
        self._notes.append(f"{note}; {advice}")

    def _refuse_half_a_header(self) -> None:
        number, first = self._sample[0]
        if is_half_a_header(first) and self._text.header is None:
            cause = "the header lacks a source or a target column; correct it"
            raise self._text.error(cause, number)

    def _find_ends(self, sample: list[Row]) -> None:
        """Without a header, look for signs that the first two columns are not the ends."""
        rows = [fields for _, fields in sample]
        self._refuse_half_a_header()
        is_guessed = self.separator == " " and not self._text.separator
        if is_guessed and self._text.ending in (".csv", ".tsv"):
            self._notes.append("found no comma, semicolon or tab, so split the lines at spaces")
        if any(len(row) < 3 for row in rows[:_FIRST_ROWS]):
            return
        if all(_ARROW.fullmatch(row[1]) for row in rows[:_FIRST_ROWS]):
            cause = f"{excerpt(rows[0][1])} stands where the target should"
            raise self._text.error(f"{cause}; use --columns source,_,target", sample[0][0])
        self.source, self.target = ends_without_titles(rows)
        if self.target != 1:
            self._notes.append(
                f"took columns {self.source + 1} and 3 for the ends, since they share names; "
                "--columns overrides"
            )
        elif all(_UNIX_TIME.fullmatch(row[0]) and len(row[1]) < 9 for row in rows[:_FIRST_ROWS]):
            self._notes.append(
                "the sources look like times; if they are, use --columns time,source,target"
            )
        elif better := better_ends(rows):
            columns = "_,source,target" if better[0] else "source,_,target"
            self._notes.append(
                f"columns {better[0] + 1} and 3 share more names than the first two; "
                f"if they are the ends, use --columns {columns}"
            )

    def _find_units(self) -> bool:
        """Whether the row below the header is no link. If so, it leaves the sample."""
        rows, ends = [fields for _, fields in self._sample[1:]], (self.source, self.target)
        if is_units_row(rows, ends):
            number, fields = self._sample.pop(1)
            self._names = titles_with_units(self._names, fields)
            shown = excerpt(" ".join(fields).strip())
            self._notes.append(f"skipped {shown} on line {number}, as units or a rule")
            return True
        if may_be_units_row(rows, ends):
            self._notes.append(
                f"read {excerpt(' '.join(rows[0]))} as a link; "
                f"if it holds units or more titles, remove line {self._sample[1][0]}"
            )
        return False

    def _require_links(self) -> None:
        ends, has_titles = (self.source, self.target), bool(self._titles)
        is_declared = ends in paired(self._names) or read_preamble(self._text).directed is not None
        if not (self._text.is_told or is_declared):
            rows = self._sample[has_titles:]
            require_links(self._text, rows, ends, self.separator, has_titles=has_titles)

    def _doubt_targets(self) -> None:
        ends = (self.source, self.target)
        pairs = [[row[at] for at in ends] for _, row in self._sample if len(row) > max(ends)]
        if self._titles:
            pairs[:1] = [[self._title(at) for at in ends]]
        if pairs and lacks_an_end(pairs, has_titles=bool(self._titles)):
            self._notes.append(
                f"{self._column(self.target)} does not seem to hold nodes, so a column of ends "
                "may be missing; if it does, give --columns"
            )


def _trusted_header(text: Text, columns: Columns | None, separators: str) -> Header | None:
    header = find_header(text) or likely_header(text, separators)
    if header is None or not header.is_below_links or text.header:
        return header
    if columns:
        return None
    raise text.error(
        f"{excerpt(' '.join(header.fields))} may be a header below a title, or one link among "
        "others; give --header, or --no-header or --columns source,target to read all as links",
        header.line,
    )
