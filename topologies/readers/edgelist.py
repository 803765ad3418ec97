"""Edge lists, CSV and TSV: a link a row, under an optional header."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter

from topologies.attributes import HOW_TO_WEIGH, Statement, collect
from topologies.columns import Columns
from topologies.errors import GraphError, excerpt
from topologies.graph import Builder, Graph, Reading, counted
from topologies.readers.direction import choose_direction
from topologies.readers.layout import Layout
from topologies.readers.number_pairs import read_number_pairs
from topologies.readers.preamble import read_preamble
from topologies.readers.table import Row
from topologies.text import Text
from topologies.times import Contact, Seconds, is_split_time, parse_time

_TYPES = {"directed": True, "undirected": False, "mutual": False}


class EdgeList:
    """The source, the target and the time (0 without a time column) of every link.

    Iterate it once, to the end: only then is the file checked and `notes` complete.
    """

    def __init__(
        self,
        text: Text,
        directed: bool | None,
        columns: Columns | None,
        separators: str,
        *,
        needs_time: bool = False,
    ) -> None:
        """`directed`, `columns` and `separators` override what the file suggests."""
        self.name = text.name
        self._text = text
        self._columns = columns
        self._preamble = read_preamble(text)
        self._layout = Layout(text, columns, separators)
        if needs_time and not columns:
            self._columns = self._layout.suggested
            if not self._columns:
                raise text.error(
                    "no header names a time, and --window needs a temporal file "
                    "(--columns with a time), or --forget"
                )
        self._row: Row = (0, [])
        """The latest row with a time."""
        self._unknown_type = ""
        types = self._types(must_agree=directed is None)
        self._has_types = bool(types)
        self._direction = choose_direction(types or {self._preamble.directed}, directed)
        self.directed = self._direction.directed
        self.notes = [*text.notes, *self._direction.notes]
        if self._unknown_type and self._direction.notes and not types:
            self.notes[-1] = (
                f"the Type {excerpt(self._unknown_type)} is neither Directed nor Undirected; "
                "read as undirected, unless --directed is given"
            )

    def reading(self) -> Reading:
        return self._layout.reading(self._used())

    def time_title(self) -> str:
        """What the header calls the column of the time, or of the start."""
        header, at = self._layout.header, self._columns.time if self._columns else None
        return "" if header is None or at is None else "".join(header.fields[at : at + 1])

    def with_attributes(self, graph: Graph) -> Graph:
        """The graph of these rows, with the attributes that are wanted. They take a second pass."""
        attributes = collect(
            self._text.attributes,
            self._statements(),
            graph.nodes,
            directed=self.directed,
            origin=self.name,
            has_semicolons=self._layout.separator == ";",
        )
        return replace(graph, attributes=attributes)

    def build(self) -> Graph:
        content, separator = self._text.content, self._layout.separator
        is_plain = not self._columns and not self._text.header
        if is_plain and (read := read_number_pairs(content, separator, self.directed)):
            graph, count = read
            self._check_count(count)
            notes = (*self.notes, *self._layout.notes(), *graph.notes)
            return self.with_attributes(replace(graph, notes=notes, reading=self.reading()))
        builder = Builder(directed=self.directed)
        builder.add_links(map(itemgetter(0, 1), self))
        return self.with_attributes(builder.build(self.notes, self.reading()))

    @property
    def has_contacts(self) -> bool:
        """Whether a row has a start and an end, and not just a time."""
        return self._columns is not None and self._columns.end is not None

    def contacts(self) -> Iterator[Contact]:
        """In place of iterating, if it `has_contacts`. A contact with an empty end never ends."""
        at = self._columns.end if self._columns else None
        for source, target, start in self:
            number, fields = self._row
            end = self._time(number, fields, at) if at is not None and fields[at] else None
            if end is not None and end < start:
                raise self._text.error("the contact ends before it starts", number)
            yield source, target, start, end

    def __iter__(self) -> Iterator[tuple[str, str, Seconds]]:
        layout, columns, both_ways = self._layout, self._columns, self._direction.both_ways
        source, target = layout.source, layout.target
        least = len(columns.names) if columns else max(source, target) + 1
        used = len(columns.names) if columns else 2 + self._has_types
        overflow, at = layout.overflow(columns), columns.time if columns else None
        most = overflow.width if overflow else sys.maxsize
        count = wide = 0
        time: Seconds = 0
        for number, fields in layout.rows():
            if (size := len(fields)) < least or not fields[source] or not fields[target]:
                raise self._incomplete(number, fields)
            count += 1
            if size > most and overflow:
                overflow.check(number, fields)
            if size > used and (any(fields[used:]) if columns else fields.count("") < size - used):
                wide += 1
            if at is not None:
                time, self._row = self._time(number, fields, at), (number, fields)
            yield fields[source], fields[target], time
            if both_ways and fields[source] != fields[target] and self._type(fields) is False:
                yield fields[target], fields[source], time

        self._check_count(count)
        if wide and not self._text.attributes:
            note = (
                f"ignored weights or other extra columns on {counted(wide, 'line')}; {HOW_TO_WEIGH}"
            )
            if not columns and layout.may_list_neighbours():
                note += "; if they are further neighbours, use --input-format adjlist"
            self.notes.append(note)
        self.notes += layout.notes()

    def _used(self) -> set[int | None]:
        """The columns that are no attributes, apart from the ends."""
        times = (self._columns.time, self._columns.end) if self._columns else ()
        return {*times, self._layout.type if self._has_types else None}

    def _statements(self) -> Iterator[Statement]:
        layout, used = self._layout, self._used()
        for number, fields in layout.rows():
            source, target = fields[layout.source], fields[layout.target]
            values = layout.attributes(fields, used)
            yield source, target, number, values
            if self._direction.both_ways and self._type(fields) is False:
                yield target, source, number, values

    def _type(self, fields: list[str]) -> bool | None:
        at = self._layout.type
        return None if at is None or at >= len(fields) else _TYPES.get(fields[at].lower())

    def _types(self, *, must_agree: bool) -> set[bool | None]:
        """What Gephi's `Type` column says; nothing if it holds something else, such as `friend`."""
        if self._layout.type is None:
            return set()
        first_lines: dict[bool | None, int] = {}
        for number, fields in self._layout.rows():
            first_lines.setdefault(self._type(fields), number)
            if not self._unknown_type:
                self._unknown_type = "".join(fields[self._layout.type :][:1])
        unclear = first_lines.pop(None, None)
        if unclear and first_lines and must_agree:
            cause = "the Type is neither Directed nor Undirected, unlike that of other lines"
            raise self._text.error(
                f"{cause}; correct it, or give --directed or --undirected", unclear
            )
        return set(first_lines)

    def _incomplete(self, number: int, fields: list[str]) -> GraphError:
        found = f"the line has only {excerpt(', '.join(filter(None, fields)))}"
        if (columns := self._columns) and len(fields) < len(columns.names):
            cause = f"expected {len(columns.names)} columns ({columns}), but {found}"
        else:
            cause = f"a link needs a source and a target, but {found}"
            if len(fields) == 1 and self._layout.may_be_lone_node(fields[0]):
                cause += "\nIf that is a node without links, use --input-format adjlist."
        return self._text.error(cause, number)

    def _time(self, number: int, fields: list[str], at: int) -> Seconds:
        field, after = fields[at], at + 1
        time = parse_time(field)
        if time is None:
            cause = (
                f"cannot read the time {excerpt(field)}; expected seconds, "
                "or a date with its year first, such as 2020-01-02 or 2020-01-02T10:00"
            )
            if (suggested := self._layout.suggested) and at not in (suggested.time, suggested.end):
                cause += f"\nGoing by the header, use --columns {suggested}."
            raise self._text.error(cause, number)
        roles = self._columns.names if self._columns else ()
        unskipped = after < len(fields) and roles[after : after + 1] != ("_",)
        if unskipped and is_split_time(field, fields[after]):
            cause = (
                f"the time {excerpt(f'{field} {fields[after]}')} is split over two columns; "
                "join them with a T, or skip the second with _"
            )
            raise self._text.error(cause, number)
        return time

    def _check_count(self, count: int) -> None:
        if count < self._preamble.links:
            cause = (
                f"promises {counted(self._preamble.links, 'link')} but the file has {count:,}, "
                "so it seems cut short; remove this line to read it as it is"
            )
            raise self._text.error(cause, self._preamble.links_line)
        if not count:
            raise self._text.error("holds no links")
