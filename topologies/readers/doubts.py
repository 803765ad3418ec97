"""Signs that an edge list may not mean what it is read as. They lead to notes, and no further."""

import re

from topologies.errors import excerpt
from topologies.readers.counted_list import find_counted_list
from topologies.readers.ends import columns_of, is_number, is_word
from topologies.readers.header import comes_again
from topologies.readers.table import Row
from topologies.readers.titles import (
    MEASURES,
    are_titles_by_themselves,
    is_end_title,
    is_time_title,
    paired,
    words_of,
)
from topologies.text import Text


def first_row_notes(
    text: Text, separator: str, rows: list[list[str]], ends: tuple[int, int], *, is_told: bool
) -> list[str]:
    """The note on a first row that stays a link, though it could be a header."""
    source, target = ends
    first, *below = [row[source : source + 1] + row[target : target + 1] for row in rows]
    names = [name for pair in below for name in pair]
    if not below and _may_be_header_alone(rows[0]):
        shown = excerpt(" ".join(rows[0]))
        return [f"read the only row, {shown}, as a link; if it is a header, there are no links"]
    # pandas numbers the columns from 0 if they have no titles.
    is_numbering = separator != " " and rows[0] == list(map(str, range(len(rows[0]))))
    if is_numbering and names and all(map(is_word, names)):
        is_odd = True
    elif is_numbering or (_may_be_titles(first, names) and not any(map(is_number, rows[0]))):
        is_odd = len(set(names)) < len(names) and not comes_again(
            text, separator, [first, *below], ends
        )
    else:
        is_odd = False
    if is_odd:
        kind = "a header"
    elif not is_told and find_counted_list(text):
        kind = "the numbers of nodes and links"
    else:
        return []
    return [f"read {excerpt(' '.join(first))} as a link; if it is {kind}, give --header"]


def split_number_notes(rows: list[Row]) -> list[str]:
    """Without titles to count, an unquoted `1,5` shows only as a row that is longer than others."""
    width = min(len(fields) for _, fields in rows)
    for number, fields in rows:
        if len(fields) > width > 2 and fields[2].isdigit() and fields[3].isdigit():
            shown = excerpt(",".join(fields[2:4]))
            return [f"read {shown} on line {number} as two cells; if it is one number, quote it"]
    return []


def lacks_an_end(pairs: list[list[str]], *, has_titles: bool) -> bool:
    """Whether the supposed ends look like one end and a detail, as if a column had been deleted.

    `pairs` holds those two fields of each row of a sample, from the header on if there is one.
    """
    first = pairs[0]
    sources, targets = columns_of(pairs[has_titles:], 2)
    if sources.overlap(targets) or (has_titles and paired(first)):
        return False
    if targets.has_dates and not sources.has_dates:
        return True
    if targets.has_fractions and not sources.has_fractions:
        return True
    if has_titles and (is_time_title(first[1]) or MEASURES.intersection(words_of(first[1])[-1:])):
        return True
    comes_once = not any(name in first for pair in pairs[1:] for name in pair)
    return len(pairs) > 1 and comes_once and sum(map(is_end_title, first)) == 1


def _may_be_header_alone(row: list[str]) -> bool:
    if not all(is_word(field) and field[0] not in "{#" for field in row):
        return False
    return len(row) > 2 or are_titles_by_themselves(row)


def _may_be_titles(first: list[str], names: list[str]) -> bool:
    """Words may be titles, unless they hold digits as the other names do: `10.0.0.1`, `sw2`."""
    if not all(map(is_word, first)):
        return False
    return not all(is_word(name) and re.search(r"\d", name) for name in (*first, *names[:20]))
