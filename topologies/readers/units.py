"""Units in tables: in a row between the header and the links, or in a cell after their number.

Units are only kept with their title or their number here. The caller knows what they mean.
"""

import re

from topologies.readers.ends import columns_of, is_number, is_word

# Nothing, dashes and the like, or a word in brackets.
_NO_NAME = re.compile(r"[-–—_=:+. ]*|(?i:n/a)|\[[^\d\]]*\]|\([^\d,)]*\)")
_UNIT = re.compile(r"[%‰]|/?[^\W\d_]{1,12}(?:/[a-z]{1,3})?")
_AMOUNT = re.compile(r"[-+]?[.,]?\d[\d.,]*+(?:[eE][-+]?\d+)?")


def join_units(fields: list[str], width: int, last_end: int = 1) -> list[str]:
    """A row that was split at spaces, with `2` and `ms` as one cell again.

    It stays as it is unless that leaves exactly `width` cells, one for each title.
    """
    if len(fields) <= width:
        return fields
    joined = fields[: last_end + 2]
    for field in fields[last_end + 2 :]:
        if _UNIT.fullmatch(field) and _AMOUNT.fullmatch(joined[-1]):
            joined[-1] += f" {field}"
        else:
            joined.append(field)
    return joined if len(joined) == width else fields


def titles_with_units(titles: list[str], row: list[str]) -> list[str]:
    """`delay (us)` for a `delay` that has `us` or `[us]` below it, in a row of units."""
    units = [field.strip("[]() ") for field in row] + [""] * len(titles)
    return [
        f"{title} ({unit})" if title and _UNIT.fullmatch(unit) and unit != "n/a" else title
        for title, unit in zip(titles, units, strict=False)
    ]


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
