"""What a table must show before it is taken for an edge list that nobody has called one.

Nearly any text splits into two columns. The best evidence of links is that the ends link up: the
target of one row is the source of another. A star, a table of people and their clubs, or the top
of a long file need not do so. Those must have rows of one shape, and ends that look like names.
"""

import re
from collections import Counter
from itertools import takewhile

from topologies.errors import GraphError, excerpt
from topologies.readers.ends import LINKED, Column, columns_of, is_number, is_word, linkage
from topologies.readers.table import Row
from topologies.text import Text

FORCE = "--input-format edgelist"

_SYNTAX = re.compile(
    r"""^[!-/:-@\[-`{-~]+$                     # signs alone
      | [^:]:$ | ^\w*= | ^\$[a-z_]             # a key with its colon or its value, or a variable
      | [{\[=;]$ | \([^)]*$ | ^[^(]*\)         # a statement's end, or half a pair of brackets
      | (?:^|\s)(?:[-=]>|<-|=)(?:\s|$)         # an operator""",
    re.VERBOSE,
)
_CAPTION = re.compile(r"[^\W\d][\w -]*:")
_DECIMAL = re.compile(r"-?\d+\.\d+")
_ADDRESS = re.compile(r"(?:\d{1,3}(?:\.\d{1,3}){3}|[\da-f:]*::[\da-f:]*)(?:/\d+)?")
_SETTING = re.compile(r"\w+=\S*[^\s;]")
_REMARK = re.compile(r"\([^()]*\)")
_SHARED = 0.3
_MOST_SHAPES = 3
_MOST_UNTITLED = 8
_MOST_KEYWORDS = 3
_MOST_LABELLED = 5  # The ends, a weight and two labels.
_FEWER_THAN_A_LOG = 4

_Doubt = tuple[str, int | None]


def is_name(field: str) -> bool:
    """Whether a field could name a node, and is not a piece of some language's syntax."""
    return _SYNTAX.search(field[:200]) is None


def is_caption(field: str) -> bool:
    """Whether a field opens a line such as `Table: Links` or `Total: 5`."""
    return _CAPTION.fullmatch(field) is not None


def no_edge_list(text: Text, cause: str, line: int | None = None) -> GraphError:
    return text.error(
        f"this is in no known format, and does not look like an edge list: {cause}\n"
        f"If each row is a link, give {FORCE}, or --columns to say where its ends are.",
        line,
    )


def require_links(
    text: Text, sample: list[Row], ends: tuple[int, int], separator: str, *, has_titles: bool
) -> None:
    """Raise GraphError unless `sample`, the first rows below any header, looks like links."""
    if all(len(fields) == 2 and "".join(fields).isdigit() for _, fields in sample):
        return  # No rule below refuses pairs of whole numbers, and they are the commonest file.
    rows = [(number, _cells(fields, ends)) for number, fields in sample]
    full = [(number, cells) for number, cells in rows if len(cells) > 1]
    if not full:
        return
    table = [cells for _, cells in full]
    is_linked = linkage(table) >= LINKED
    doubt = _shapes([cells for _, cells in rows], separator, is_linked=is_linked)
    if not is_linked:
        doubt = doubt or _names(full, separator) or _values(table)
        if not has_titles:
            doubt = doubt or _keywords(table, separator) or _addresses(table, separator)
    if doubt := doubt or _stray_row(full):
        raise no_edge_list(text, *doubt)


def _cells(fields: list[str], ends: tuple[int, int]) -> list[str]:
    """The ends, and then the cells after them, up to a remark or attributes that have names.

    These are `# ...`, `(...)`, `{...}` and `key=value`. The last counts as syntax after a number
    and a word, since that is how a log gives a time and an event.
    """
    further = list(takewhile(lambda field: field[:1] not in ("#", "{"), fields[max(ends) + 1 :]))
    names = [fields[at] for at in ends if at < len(fields) and fields[at]]
    while further and _SETTING.fullmatch(further[-1]) and len(set(map(is_number, names))) == 1:
        further.pop()
    if further and _REMARK.fullmatch(" ".join(further)):
        further = []
    return [*names, *further]


def _shapes(rows: list[list[str]], separator: str, *, is_linked: bool) -> _Doubt | None:
    """Links may differ by a weight or a time. More shapes need a label of several words."""
    widths = set(map(len, rows))
    if any(is_word(cell) for row in rows for cell in row[2:]):
        are_numbered = all(column.is_numbered for column in columns_of(rows, 2))
        have_weights = all(
            1 < len(row) <= _MOST_LABELLED and all(map(is_number, row[2:3])) for row in rows
        )
        is_even = is_linked or are_numbered or have_weights or len(widths) < _MOST_SHAPES
    else:
        is_even = len(widths - {1}) <= _MOST_SHAPES
    if is_even or (separator == "\t" and 1 not in widths):  # Empty cells may lose their tabs.
        return None
    return f"its rows have from {min(widths)} to {max(widths)} cells", None


def _names(rows: list[Row], separator: str) -> _Doubt | None:
    """Between spaces, syntax after the ends counts too, though a lone sign may be a value."""
    odd = [
        (number, cell)
        for number, cells in rows
        for at, cell in enumerate(cells[:_MOST_UNTITLED])
        if (at < 2 or (separator == " " and len(cell) > 1)) and not is_name(cell)
    ]
    is_one_pair = len(rows) == 1 and len(rows[0][1]) == 2
    if is_one_pair or 2 * len({number for number, _ in odd}) < len(rows):
        return None
    return f"its rows do not link up, and {excerpt(odd[0][1])} is hardly a name", odd[0][0]


def _values(rows: list[list[str]]) -> _Doubt | None:
    """Fractions and dates are names only where they are used as names: again and again."""
    width = max(map(len, rows))
    columns = columns_of(rows, 2)
    may_be_names = len(rows) < 3 or not all(column.is_unique for column in columns)
    decimals = [
        column.has_fractions
        or (bool(column.values) and all(map(_DECIMAL.fullmatch, column.values)))
        for column in columns
    ]
    are_alike = columns[0].has_fractions == columns[1].has_fractions
    if may_be_names and width <= 3 and all(decimals) and are_alike:
        return None
    for end, column, is_decimal in zip(("sources", "targets"), columns, decimals, strict=True):
        if (is_decimal or column.has_dates) and (width > 2 or not _is_few(column)):
            kind = "times" if column.has_dates else "measurements"
            return f"its {end} would be {kind}, such as {excerpt(column.values[-1])}", None
    return None


def _keywords(rows: list[list[str]], separator: str) -> _Doubt | None:
    """Scripts and logs have a few words that come on every line, and their subjects elsewhere."""
    width = min(map(len, rows))
    first, second, third = columns_of(rows, 3)
    has_measures = any("." in cell for row in rows for cell in row[2:])  # Unlike its ends.
    is_series = all(map(is_number, first.values)) and not has_measures
    if width > _MOST_UNTITLED and is_series and not linkage(rows):
        return f"its rows do not link up, and have {width} cells without titles", None
    if len(rows) > 2 and _is_keyword(first) and second.overlap(third) > _SHARED:
        return f"{excerpt(first.values[0])} seems to be a keyword before the ends", None
    if separator not in " \t" or width < 3 or not any(map(is_word, rows[0][2:])):
        return None
    are_quantities = all(value[0].isdigit() for value in third.values)
    has_ids = width > 3 and third.is_numbered and not are_quantities
    if (has_ids or width > _FEWER_THAN_A_LOG) and first.has_words != second.has_words:
        return "its rows do not link up, and mix numbers and words as a log does", None
    is_one_word = len(set(second.values)) == 1
    may_be_objects = not _is_few(third) and _forms(third) <= _forms(first)
    is_command = width > 3 and first.is_numbered and is_one_word and not are_quantities
    is_log = width > 3 and all(map(str.isupper, second.values))
    is_sentence = (may_be_objects and (width > 3 or is_one_word)) or is_command or is_log
    if len(rows) > 2 and _is_keyword(second) and third.has_words and is_sentence:
        return f"its rows do not link up, and {excerpt(second.values[0])} seems a keyword", None
    return None


def _addresses(rows: list[list[str]], separator: str) -> _Doubt | None:
    """A host's tables say something of each address, such as its name or its route."""
    sources, targets = columns_of(rows, 2)
    count = sum(_ADDRESS.fullmatch(source) is not None for source in sources.values)
    if separator not in " \t" or len(rows) < 2 or 2 * count < len(rows):
        return None
    if any(_ADDRESS.fullmatch(target) or not is_word(target) for target in targets.values):
        return None
    names = Column([name for name in targets.values if "localhost" not in name])
    is_glossary = names.is_unique and not _is_few(sources)
    has_more = any(_ADDRESS.fullmatch(cell) for row in rows for cell in row[2:])
    if is_glossary or has_more or any(sum(map(is_word, row)) > _FEWER_THAN_A_LOG for row in rows):
        return "its rows describe addresses, as a table of hosts or routes does", None
    return None


def _forms(column: Column) -> set[str]:
    """How its values are built: `a` for `ann`, `a0` for `sw12`, `0a` for `5ms`."""
    return {re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", value)) for value in column.values}


def _is_few(column: Column) -> bool:
    return 2 * len(set(column.values)) <= len(column.values)


def _is_keyword(column: Column) -> bool:
    """Whether a column has only a few plain words. `sw1` is a name, however often it comes."""
    words = set(column.values)
    return len(words) <= _MOST_KEYWORDS and _is_few(column) and all(map(str.isalpha, words))


def _stray_row(rows: list[Row]) -> _Doubt | None:
    """A total, or the title of a second table, has no part in the links around it."""
    uses = Counter(end for _, cells in rows for end in cells[:2])
    worded = [row for row in rows if not any(map(is_number, row[1][:2]))]
    widths = Counter(len(cells) for _, cells in rows)
    for number, cells in rows[1:]:
        is_unlike = len(rows) > 3 and worded == [(number, cells)] and widths[len(cells)] == 1
        is_alone = uses[cells[1]] == 1 or is_number(cells[1])
        if is_alone and (is_caption(cells[0]) or (is_unlike and len(widths) == 2)):
            return f"{excerpt(' '.join(cells))} is unlike the other rows", number
    return None
