"""Finds the two columns that hold the ends of the links, from a sample of the rows.

The best sign is that the same names turn up in both. It says little of numbers, since a weight or a
row's own number can equal a node's, so for those the titles have to agree.
"""

import re
from dataclasses import dataclass
from itertools import combinations

from topologies.readers import titles as words
from topologies.readers.titles import is_about, is_time_title, paired, words_of

_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?%?")
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DATE = re.compile(
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d"
    rf"|\d\d?[- ]{_MONTH}[- ]\d\d(?:\d\d)?|{_MONTH} \d\d?,? \d{{4}})(?:[T :].*)?"
)
_MAC = re.compile(r"\d\d:\d\d:(?:\w\w:|\d?[a-fA-F])")  # It starts as a time of day does.
_MISSING = {"", "-", "?", "na", "n/a", "nan", "null", "none", "inf", "infinity"}
_MOST_COLUMNS = 40
_BEYOND_CHANCE = 10
LINKED = 0.5
"""With this much `linkage`, rows link up."""


def is_number(field: str) -> bool:
    return len(field) < 50 and _NUMBER.fullmatch(field) is not None


def is_word(field: str) -> bool:
    """Whether a field is neither a number, nor a date, nor a mark for a missing value."""
    return not (is_number(field) or field.lower() in _MISSING or _DATE.fullmatch(field))


@dataclass(frozen=True)
class Column:
    """The fields of one column of a sample, without those that are missing."""

    values: list[str]

    @property
    def has_words(self) -> bool:
        return any(map(is_word, self.values))

    @property
    def has_dates(self) -> bool:
        are_dates = all(_DATE.fullmatch(each) and not _MAC.match(each) for each in self.values)
        return bool(self.values) and are_dates

    @property
    def is_numbered(self) -> bool:
        """Whether every field has a digit, as ids and addresses do, and prose does not."""
        return all(re.search(r"\d", value) for value in self.values)

    @property
    def has_fractions(self) -> bool:
        return not self.has_words and any(re.search(r"[.,]\d*[1-9]", v) for v in self.values)

    @property
    def is_unique(self) -> bool:
        return len(set(self.values)) == len(self.values)

    @property
    def is_counter(self) -> bool:
        count = len(self.values)
        return any(self.values == list(map(str, range(start, start + count))) for start in (0, 1))

    def overlap(self, other: "Column") -> float:
        """The share of the two columns' distinct values that are in both."""
        ours, theirs = set(self.values), set(other.values)
        return len(ours & theirs) / max(1, len(ours | theirs))

    def shares_names(self, other: "Column") -> bool:
        """Whether the columns have more in common than chance would give."""
        return self.overlap(other) > 0.2 or len(set(self.values) & set(other.values)) >= 5


def columns_of(rows: list[list[str]], width: int) -> list[Column]:
    return [
        Column([row[at] for row in rows if at < len(row) and row[at].lower() not in _MISSING])
        for at in range(min(width, _MOST_COLUMNS))
    ]


def linkage(rows: list[list[str]]) -> float:
    """The share of the sources that are targets too, or the reverse if that is more."""
    pairs = [row for row in rows if len(row) > 1 and row[0] != row[1]]
    sources, targets = {row[0] for row in pairs}, {row[1] for row in pairs}
    return len(sources & targets) / max(1, min(len(sources), len(targets)))


def ends_under(titles: list[str], rows: list[list[str]]) -> tuple[int, int]:
    """The source and the target under a header that does not call them so."""
    columns = columns_of(rows, len(titles))
    first = 0
    while len(columns) - first > 2 and _describes_row(titles[first:], columns[first:]):
        first += 1
    usable = [
        at
        for at in range(first, len(columns))
        if not (columns[at].has_dates or columns[at].has_fractions or is_time_title(titles[at]))
        and not is_about(titles[at], words.MEASURES | words.PLACES)
    ]
    pairs = [pair for pair in paired(titles) if set(pair) <= set(usable)]
    filled = (at for at in range(first + 1, len(columns)) if titles[at] or columns[at].values)
    second = next(filled, first + 1)
    leading = (first, second)
    if pairs and set(pairs[0]) == set(leading):
        return pairs[0]
    if len(columns) < 3 or (columns[first].has_words and columns[first].overlap(columns[second])):
        return leading
    for source, target in pairs:
        is_named = is_about(titles[source], words.IDS | words.NODES | words.NAMES)
        if is_named or columns[source].has_words or columns[source].overlap(columns[target]):
            return source, target
    if not columns[first].overlap(columns[second]):
        for source, target in combinations(usable, 2):
            are_ids = all(is_about(titles[at], words.IDS) for at in (source, target))
            if (are_ids or columns[source].has_words) and columns[source].overlap(columns[target]):
                return source, target
    return leading


def _describes_row(titles: list[str], columns: list[Column]) -> bool:
    """Whether the first of three or more columns holds the number, the id or the time of a row."""
    own, second, third = columns[:3]
    if (
        not words_of(titles[0])
        or own.has_dates
        or (
            is_time_title(titles[0]) and not (own.has_words and is_about(titles[2], words.MEASURES))
        )
    ):
        return True
    if not own.is_unique or is_about(titles[2], words.MEASURES) or is_time_title(titles[2]):
        return False
    if (0, 1) in paired(titles[:2]) or not (is_about(titles[0], words.IDS) or own.is_counter):
        return False
    if is_about(titles[0], {"edge", "link", "row", "index", "unnamed"}):
        return True
    return second.overlap(third) > own.overlap(second)


def is_node_table(titles: list[str], rows: list[list[str]], ends: tuple[int, int]) -> bool:
    """Whether each row describes a node of its own, as under `Id,Label` or `name,lat,lon`."""
    columns = columns_of(rows, len(titles))
    if not rows or len(columns) < 2 or ends in paired(titles):
        return False
    key, other = (words_of(titles[at]) for at in ends)
    is_key = bool(key) and set(key) <= words.IDS | words.NAMES | {"node", "vertex"}
    is_detail = bool(other) and set(other) <= words.NAMES | words.PLACES | {"node", "x", "id"}
    own, second = (columns[at] for at in ends)
    is_apart = linkage([[row[at] for at in ends] for row in rows if len(row) > max(ends)]) < LINKED
    is_apart = is_apart or (is_detail and set(other) <= words.PLACES | {"x"})
    if not words.may_name_nodes(titles[ends[1]]):
        is_id = key in (["id"], ["node", "id"], ["vertex", "id"])
        is_detail = is_detail or is_id or (own.has_words and not second.has_words)
    return is_key and own.is_unique and is_apart and (is_detail or second.has_fractions)


def ends_without_titles(rows: list[list[str]]) -> tuple[int, int]:
    """The first two columns, unless they share no name and the third shares names with one."""
    if len(rows) < 2 or any(len(row) < 3 for row in rows):
        return 0, 1
    first, second, third = columns_of(rows, 3)
    if first.overlap(second):
        return 0, 1
    if not first.has_words and (third.has_words or first.has_dates) and second.shares_names(third):
        return 1, 2
    is_few = len(set(second.values)) <= min(len(rows) - 1, 5 + len(rows) // 20)
    is_relation = second.has_words and is_few and not second.overlap(third)
    return (0, 2) if is_relation and third.has_words and first.shares_names(third) else (0, 1)


def better_ends(rows: list[list[str]]) -> tuple[int, int] | None:
    """Two of the first three columns that link up far better than the first two do.

    This is only a doubt, since a weight or a time can equal the number of a node.
    """
    if len(rows) < 3 or any(len(row) < 3 for row in rows):
        return None
    columns = columns_of(rows, 3)
    first, second, _ = columns
    if len(rows) < _BEYOND_CHANCE and first.has_words == second.has_words:
        return None
    least = max(0.3, 2 * first.overlap(second))
    return next(((at, 2) for at in (1, 0) if columns[at].overlap(columns[2]) > least), None)
