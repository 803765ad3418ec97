"""The row that some tables have between their header and their links: units, or a rule."""

import re

from topologies.readers.ends import columns_of, is_number, is_word

# Nothing, dashes and the like, or a word in brackets.
_NO_NAME = re.compile(r"[-–—_=:+. ]*|(?i:n/a)|\[[^\d\]]*\]|\([^\d,)]*\)")


def is_units_row(rows: list[list[str]], ends: tuple[int, int] = (0, 1)) -> bool:
    """Whether the first of `rows` cannot be a link, as with `-,-,km`, `[id],[id]` or `id,id,km`."""
    if not rows or any(map(is_number, rows[0])):
        return False
    first, *below = [["".join(row[at : at + 1]) for at in ends] for row in rows]
    names = {name for pair in below for name in pair}
    if all(map(_NO_NAME.fullmatch, first)):
        return not any(map(_NO_NAME.fullmatch, names))
    return first[0] == first[1] and may_be_units_row(rows, ends)


def may_be_units_row(rows: list[list[str]], ends: tuple[int, int]) -> bool:
    """Whether the first of `rows` has a word above a column of numbers, and ends of its own.

    An end counts as that word only if both ends are the same, since a tree may have a `root`.
    """
    if len(rows) < 3 or any(map(is_number, rows[0])) or len(rows[0]) <= max(ends):
        return False
    first, *below = rows
    columns = columns_of(below, len(first))
    names = {name for row in below for at in ends for name in row[at : at + 1]}
    return names.isdisjoint(first[at] for at in ends) and any(
        is_word(field) and column.values and not column.has_words
        for at, (field, column) in enumerate(zip(first, columns, strict=False))
        if at not in ends or first[ends[0]] == first[ends[1]]
    )
