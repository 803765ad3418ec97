"""Any JSON list of records is a table, with the records' keys for its titles."""

import csv
import io
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from topologies.columns import Columns
from topologies.errors import excerpt
from topologies.readers.ends import columns_of, linkage
from topologies.readers.header import stated_ends
from topologies.readers.json_values import id_of, in_place_of
from topologies.readers.table import SAMPLE_ROWS
from topologies.readers.titles import (
    MEASURES,
    PLACES,
    is_about,
    is_time_title,
    may_name_nodes,
    paired,
)
from topologies.text import Text

Record = dict[str, Any]
_Lists = dict[str, list[Record]]

_MOST_LISTED = 12


@dataclass(frozen=True)
class Records:
    path: str
    """Where the list lies in the document, such as `vis.neighbors`. It is empty at the top."""
    rows: list[Record]
    titles: list[str]
    columns: Columns
    is_guess: bool

    def __str__(self) -> str:
        ends = (self.titles[at] for at in (self.columns.source, self.columns.target))
        return "source={},target={}".format(*ends)

    def links(self) -> list[Record]:
        """The rows with their ends under `source` and `target`."""
        source, target = self.titles[self.columns.source], self.titles[self.columns.target]
        return [
            in_place_of(
                row,
                {key: value for key, value in row.items() if key not in (source, target)}
                | {"source": row.get(source), "target": row.get(target)},
            )
            for row in self.rows
        ]

    def as_table(self, text: Text) -> Text:
        """As CSV, for the reader of times. Messages then count its lines, and not the JSON's."""
        output = io.StringIO()
        writer = csv.writer(output, lineterminator="\n", quoting=csv.QUOTE_ALL)
        writer.writerow(self.titles)
        writer.writerows([_cell(row.get(key)) for key in self.titles] for row in self.rows)
        name = f"{text.name}, as a table below its titles"
        return replace(text, name=name, content=output.getvalue(), separator=",", header=True)


def find_records(text: Text, document: object, columns: Columns | None) -> Records | None:
    """The one list whose records have two ends, or None if there is none."""
    lists: _Lists = defaultdict(list)
    _gather(document, "", lists)
    found = [each for path, rows in lists.items() if (each := _with_ends(path, rows, columns))]
    if columns and not columns.titles and len(found) > 1:  # Positions fit almost any list.
        found = [each for each in found if each.path.rpartition(".")[2] != "nodes"]
    if columns and not found:
        raise text.error(f"no list of records has the columns {columns}{describe_lists(document)}")
    found = [each for each in found if not each.is_guess] or found
    if len(found) > 1:
        choices = "; ".join(f"{each} for {excerpt(each.path)}" for each in found[:_MOST_LISTED])
        advice = "keep one to a file"
        if len(set(map(str, found))) > 1:
            advice = f"choose with --columns: {choices}"
        raise text.error(f"holds {len(found):,} lists that could be the links; {advice}")
    return found[0] if found else None


def describe_lists(document: object) -> str:
    """The end of a message: which keys the longest list of records has."""
    lists: _Lists = defaultdict(list)
    _gather(document, "", lists)
    if not lists:
        return ""
    path = max(lists, key=lambda path: (path != "nodes", len(lists[path])))
    keys = ", ".join(map(excerpt, _titles(lists[path])[:_MOST_LISTED]))
    return (
        f"\nThe records{f' under {excerpt(path)}' if path else ''} have the keys {keys}. "
        "Name the two ends with --columns source=KEY,target=KEY."
    )


def _gather(value: object, path: str, lists: _Lists) -> None:
    """Lists at the same place in several records are one table, as are each router's neighbours."""
    if isinstance(value, list):
        records = [each for each in value if isinstance(each, dict)]
        if records and len(records) == len(value):
            lists[path] += records
    else:
        records = [value] if isinstance(value, dict) else []
    for record in records:
        for key, inner in record.items():
            if isinstance(inner, list | dict):
                _gather(inner, f"{path}.{key}" if path else key, lists)


def _titles(rows: list[Record]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def _cell(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else id_of(value) or ""


def _with_ends(path: str, rows: list[Record], columns: Columns | None) -> Records | None:
    titles = _titles(rows)
    if columns:
        placed = columns.under(titles)
        return Records(path, rows, titles, placed, is_guess=False) if placed else None
    sample = [[_cell(row.get(key)) for key in titles] for row in rows[:SAMPLE_ROWS]]
    filled = [key if any(row[at] for row in sample) else "" for at, key in enumerate(titles)]
    stated = stated_ends(filled)
    pairs = [stated] if stated else [pair for pair in paired(filled) if _fits(pair, titles, sample)]
    if not pairs:
        return None
    source, target = max(pairs, key=lambda pair: linkage(_ends_of(pair, sample)))
    placed = Columns.of({source: "source", target: "target"})
    return Records(path, rows, titles, placed, is_guess=not stated)


def _ends_of(pair: tuple[int, int], sample: list[list[str]]) -> list[list[str]]:
    return [[row[at] for at in pair] for row in sample]


def _fits(pair: tuple[int, int], titles: list[str], sample: list[list[str]]) -> bool:
    """Whether opposite keys hold nodes. `x` and `y`, or `start` and `end`, may well not."""
    title, ends = titles[pair[0]], _ends_of(pair, sample)
    columns = columns_of(ends, 2)
    if is_time_title(title) or is_about(title, MEASURES | PLACES | {"x", "port"}):
        return False
    if any(column.has_dates or column.has_fractions for column in columns):
        return False
    if is_about(title, {"start"}) and not columns[0].has_words:
        return may_name_nodes(title.lower().replace("start", ""))
    return columns[0].has_words or may_name_nodes(title) or linkage(ends) > 0
