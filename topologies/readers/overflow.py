"""Rows with more cells than their table has titles.

A separator inside a name or a number, as in `Smith, J.` or `1,5`, moves every later cell under the
wrong title. Such a row passes only if what is wanted of it cannot have moved.
"""

from topologies.columns import Columns
from topologies.graph import counted
from topologies.readers.ends import LINKED, columns_of, is_word, linkage
from topologies.readers.evidence import FORCE
from topologies.readers.separators import separator_name
from topologies.text import Text


class Overflow:
    def __init__(
        self,
        text: Text,
        titles: list[str],
        sample: list[list[str]],
        ends: tuple[int, int],
        separator: str,
        columns: Columns | None,
    ) -> None:
        self.width = max(len(titles), len(columns.names) if columns else 0)
        """A row of so many cells needs no check."""
        self._text, self._titles, self._separator = text, titles, separator
        self._last_end = max(ends)
        self._ends_lead = not any(titles[: self._last_end - 1])
        has_time = columns is not None and columns.time is not None
        self._needs_values = self.width > 2 and (has_time or bool(text.attributes))
        rows = [row for row in sample if len(row) > self._last_end]
        pairs = [[row[at] for at in ends] for row in rows]
        # Spare cells are the table's habit if most rows have them, and its ends are sound.
        self._is_habit = 2 * sum(len(row) > self.width for row in rows) > len(rows) and (
            linkage(pairs) >= LINKED or all(column.is_numbered for column in columns_of(pairs, 2))
        )
        # If rows write their empty last cells, one empty cell too many has been pushed there.
        self._is_padded = any(len(row) == self.width and not row[-1] for row in rows)
        sources, targets = ({row[at] for row in rows} for at in ends)
        self._whole_names = sources & targets
        self._whole_names.update(row[at] for row in rows if len(row) <= self.width for at in ends)

    def check(self, number: int, fields: list[str]) -> None:
        """Raise GraphError unless the spare cells are harmless."""
        if self._needs_values:
            advice = f"give --columns with a role or _ for each of the {len(fields)}"
        elif self._text.is_told or (self._ends_lead and self._has_whole_ends(fields)):
            return
        else:
            advice = f"give {FORCE}"
        spare = next(filter(None, fields[self.width :]), "#")
        is_pushed = self._is_padded and fields[self.width - 1] and not any(fields[self.width :])
        if spare[0] != "#" or (is_pushed and self._needs_values):  # A remark moves nothing.
            raise self._text.error(
                f"the row has {len(fields)} cells under {counted(len(self._titles), 'title')}; "
                f"put quotes around a name or a number that holds {separator_name(self._separator)}"
                f"\nIf the last cells are spare, {advice}.",
                number,
            )

    def _has_whole_ends(self, fields: list[str]) -> bool:
        """The rest of a name that was cut in two would be a word, after an unknown name."""
        after = fields[self._last_end + 1]
        return (
            self._is_habit
            or fields[self._last_end] in self._whole_names
            or after[:1] == "{"
            or not is_word(after)
        )
