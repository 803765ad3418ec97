"""Matrix Market: a banner, a line of sizes, and then entries numbered from 1."""

import re
from collections.abc import Iterator

from topologies.errors import excerpt
from topologies.readers.draft import Draft
from topologies.readers.grid import value_of
from topologies.readers.numbered import node_id, statements, whole_number
from topologies.text import Text

# The Network Repository writes one `%`, where the standard has two.
_BANNER = re.compile(r"\s*+%++ ?MatrixMarket\b(.*)", re.IGNORECASE)
_KINDS = re.compile(
    r"matrix (coordinate|array) (pattern|real|double|integer|unsigned-integer|complex) "
    r"(general|symmetric|skew-symmetric|hermitian)"
)
_ZERO = re.compile(r"[-+]?(?:0++\.?0*+|\.0++)(?:[eEdD][-+]?[0-9]++)?").fullmatch
_VALUES = {"pattern": 0, "complex": 2}


def read_matrix_market(text: Text) -> Draft:
    draft = Draft(text)
    storage, field, symmetry = "coordinate", "pattern", ""
    if banner := _BANNER.match(text.content):
        said = " ".join(banner[1].lower().split())
        if not (kinds := _KINDS.fullmatch(said)):
            cause = (
                f"expected a banner such as 'matrix coordinate real general', not {excerpt(said)}"
            )
            raise text.error_near(cause, banner.start(1))
        storage, field, symmetry = kinds.groups()
        draft.directed = symmetry == "general"
        draft.symmetric = not draft.directed

    rows = ((number, line.split()) for number, line in statements(text))
    size_line, sizes = next(rows, (None, []))
    if size_line is None or len(sizes) != (2 if storage == "array" else 3):
        raise text.error("expected the numbers of rows, columns and entries", size_line)
    size, columns, *entries = (whole_number(text, word, size_line) for word in sizes)
    if size != columns:
        raise text.error(f"the matrix is {size:,} by {columns:,}; a graph's is square", size_line)
    draft.add_numbered(size, size_line)

    values = _VALUES.get(field, 1)
    if storage == "array":
        skip = int(symmetry == "skew-symmetric")
        promised = size * size if draft.directed else (size - skip) * (size - skip + 1) // 2
        found = _add_array(text, draft, rows, _array_cells(size, symmetry))
    else:
        promised, found = entries[0], 0
        zeros = 0
        # Without a banner, a third column is a value all the same.
        end = 2 + (values if banner else 1)
        for number, words in rows:
            if len(words) < 2 + values:
                raise text.error(f"the entry {excerpt(' '.join(words))} is cut short", number)
            source = node_id(text, words[0], size, number)
            target = node_id(text, words[1], size, number)
            found += 1
            if len(words) >= end > 2 and _ZERO(words[2]) and _ZERO(words[end - 1]):
                zeros += 1
            else:
                draft.add_link(source, target)
                draft.weights += len(words) > 2
                if draft.keeps_values:
                    draft.describe_link(number, {"weight": " ".join(words[2:end])})
        if zeros:
            draft.notes.append(f"an entry of 0 is no link; left out {zeros:,}")
    if found != promised:
        verdict = ", so it seems cut short" if found < promised else ""
        cause = f"promises {promised:,} entries but the file has {found:,}{verdict}"
        raise text.error(cause, size_line)
    return draft


def _array_cells(size: int, symmetry: str) -> Iterator[tuple[int, int]]:
    """Column by column; of a symmetric matrix, only the lower triangle."""
    for column in range(1, size + 1):
        first = 1 if symmetry == "general" else column + (symmetry == "skew-symmetric")
        for row in range(first, size + 1):
            yield row, column


def _add_array(
    text: Text,
    draft: Draft,
    rows: Iterator[tuple[int, list[str]]],
    cells: Iterator[tuple[int, int]],
) -> int:
    found = 0
    for number, words in rows:
        parts = [value_of(word) for word in words]
        if None in parts:
            raise text.error(f"{excerpt(' '.join(words))} is not a number", number)
        found += 1
        if (cell := next(cells, None)) and any(parts):
            draft.add_link(str(cell[0]), str(cell[1]))
            draft.weights += parts != [1]
            if draft.keeps_values:
                draft.describe_link(number, {"weight": " ".join(words)})
    return found
