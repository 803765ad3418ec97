"""The text formats of UCINET and NetDraw: DL and VNA. Both list arcs, and a value of 0 is none."""

import re
from collections.abc import Iterable

from topologies.errors import excerpt
from topologies.readers.draft import Draft
from topologies.readers.grid import value_of
from topologies.readers.matrix import add_cells
from topologies.readers.numbered import node_id, statements
from topologies.text import Text

_FIELD = re.compile(r'"([^"]*)"|([^\s,]+)')
_DATA = re.compile(r"\bdata\s*:", re.IGNORECASE)
_LABELS = re.compile(r"\blabels\s*:(.*?)(?=\blabels\s+embedded|\bformat\s*=|\Z)", re.I | re.DOTALL)
_SIZE = re.compile(r"\bn\s*=?\s*(\d{1,18})\b")
_FORMAT = re.compile(r"\bformat\s*=?\s*(\w+)")
_UNREAD = re.compile(r"\b(?:n[rc]\b|nm\s*=?\s*(?!1\b)\d+|diagonal\s*=?\s*absent)")
_LAYOUTS = {"fullmatrix": "fm", "edgelist1": "el1", "nodelist1": "nl1"}

Rows = list[tuple[int, list[str]]]


def read_vna(text: Text) -> Draft:
    draft = Draft(text)
    draft.directed = True
    section = ""
    titles: list[str] | None = None
    for number, line in statements(text):
        fields = _fields(line)
        if line[0] == "*":
            section, titles = " ".join(line[1:].lower().split()), None
        elif titles is None:
            titles = fields
            draft.add_attributes(fields[2:] if section == "tie data" else [])
        elif section in ("node data", "node properties"):
            draft.labels.update(dict.fromkeys(fields[:1], ""))
            if fields:
                draft.places.add(fields[0], dict(zip(titles[1:], fields[1:], strict=False)))
        elif section == "tie data":
            draft.labels.update(dict.fromkeys(fields[:2], ""))
            _add_tie(text, draft, fields, number, titles[2:])
    return draft


def read_dl(text: Text) -> Draft:
    if not (data := _DATA.search(text.content)):
        raise text.error("a DL file needs a line `data:`; is it cut short?")
    head = text.content[: data.start()]
    listed = _LABELS.search(head)
    settings = _LABELS.sub(" ", head).lower()
    layout = stated[1] if (stated := _FORMAT.search(settings)) else "fullmatrix"
    layout = _LAYOUTS.get(layout, layout)
    size = _SIZE.search(settings)
    if not size or _UNREAD.search(settings) or layout not in _LAYOUTS.values():
        raise text.error(
            "UCINET DL is read only with `n=`, one relation, and the format fullmatrix (with its "
            "diagonal), edgelist1 or nodelist1; export the graph as one of those"
        )
    lines = enumerate(text.content[data.end() :].split("\n"), head.count("\n") + 1)
    rows = [(number, fields) for number, line in lines if (fields := _fields(line))]
    draft = Draft(text)
    draft.add_numbered(int(size[1]), 1)
    labels = _fields(listed[1]) if listed else []
    is_embedded = "embedded" in settings
    if layout == "fm":
        labels = _read_matrix(text, draft, rows, is_embedded) or labels
    else:
        ends = slice(2 if layout == "el1" else None)
        if is_embedded:
            labels = _number_nodes(labels, (fields for _, fields in rows), ends)
        draft.directed = True
        for number, fields in rows:
            fields[ends] = [node_id(text, end, len(draft.labels), number) for end in fields[ends]]
            for tie in [fields] if layout == "el1" else ([fields[0], end] for end in fields[1:]):
                _add_tie(text, draft, tie, number, ["weight"])
    if len(labels) > len(draft.labels):
        raise text.error(f"has {len(labels):,} labels for {len(draft.labels):,} nodes")
    draft.labels.update((str(node), label) for node, label in enumerate(labels, 1))
    return draft


def _number_nodes(labels: list[str], rows: Iterable[list[str]], ends: slice) -> list[str]:
    """Replace the names in `rows` by numbers, and return the names in the order of those."""
    numbers = {label: str(node) for node, label in enumerate(labels, 1)}
    for fields in rows:
        fields[ends] = [numbers.setdefault(name, str(len(numbers) + 1)) for name in fields[ends]]
    return list(numbers)


def _read_matrix(text: Text, draft: Draft, rows: Rows, is_embedded: bool) -> list[str]:
    """Add the links, and return the labels above them. A row may run over several lines."""
    size = len(draft.labels)
    cells = [field for _, fields in rows for field in fields]
    lines = [number for number, fields in rows for _ in fields]
    labels: list[str] = []
    if is_embedded:
        labels, cells = cells[:size], cells[size:]
        if cells[:: size + 1] != labels:
            raise text.error("the labels of the rows are not those of the columns")
        del cells[:: size + 1], lines[:size], lines[:: size + 1]
    if len(cells) != size * size:
        raise text.error(f"the matrix has {len(cells):,} of {size * size:,} cells")
    arcs = {}
    for at, cell in enumerate(cells):
        if (value := value_of(cell)) is None:
            raise text.error(f"{excerpt(cell)} in the matrix is not a number")
        if value:
            arcs[at // size + 1, at % size + 1] = (value, cell, lines[at])
    add_cells(draft, arcs)
    return labels


def _add_tie(text: Text, draft: Draft, fields: list[str], line: int, titles: list[str]) -> None:
    if len(fields) < 2:
        raise text.error("a link needs a source and a target", line)
    values = [value_of(field) for field in fields[2:]]
    if not values or any(value != 0 for value in values):
        draft.add_link(fields[0], fields[1])
        draft.weights += any(values)
        if draft.keeps_values:
            draft.describe_link(line, dict(zip(titles, fields[2:], strict=False)))


def _fields(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _FIELD.findall(line)]
