"""Pajek: `*Vertices`, and then sections of arcs, edges, lists of either, or a matrix."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from topologies.errors import excerpt
from topologies.readers.draft import Draft
from topologies.readers.grid import value_of
from topologies.readers.matrix import add_cells
from topologies.readers.numbered import node_id, statements, whole_number
from topologies.text import Text

_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# A project file goes on with figures about the nodes, each under a `*Vertices` of its own.
_FIGURES = ("partition", "vector", "permutation", "cluster", "hierarchy")
_REMARKS = ("network", "description")
_LINK_ROW = re.compile(r"\d++\s++\d[\d\s.-]*+$")
_VERTEX = re.compile(r'(\S++)\s*+(?:"(.*?)"(?!\S)|([^\s"]\S*)|$)')
_ESCAPED_VERTEX = re.compile(r'(\S++)\s*+"((?:[^"\\]|\\["\\])*+)"(?!\S)')
_ESCAPE = re.compile(r'\\(["\\])')
_NEEDLESS_QUOTES = re.compile(r'\S++\s*+"[^\s"\\]++"(?!\S)')


@dataclass
class _Section:
    line: int
    name: str
    arguments: list[str]
    rows: list[tuple[int, str]] = field(default_factory=list)


def read_pajek(text: Text) -> Draft:
    draft = Draft(text)
    sections = list(_network_sections(text, draft))
    if not sections or sections[0].name != "vertices" or not sections[0].arguments:
        raise text.error("expected *Vertices and their number", sections[0].line if sections else 1)
    vertices, *links = sections
    _add_vertices(text, draft, vertices)
    if not links:
        raise text.error("has no *Arcs or *Edges after its vertices, so it seems cut short")
    draft.directed = all(section.name.startswith("arcs") for section in links)
    for section in links:
        if section.name == "vertices":
            raise text.error("a second network starts here; keep one to a file", section.line)
        if section.name not in _LINKS:
            raise text.error(f"unknown section {excerpt('*' + section.name)}", section.line)
        if section.name == "matrix":
            _add_matrix(text, draft, section, vertices, is_alone=len(links) == 1)
        else:
            _add_links(text, draft, section)
    if draft.weights:
        draft.defaults["weight"] = "1"
    return draft


def _network_sections(text: Text, draft: Draft) -> Iterator[_Section]:
    section = _Section(0, "", [])
    in_figures = has_begun = has_title = False
    for number, line in statements(text):
        if line[0] != "*":
            if not has_begun and _LINK_ROW.match(line) and section.name != "description":
                raise text.error(f"expected *Vertices, not {excerpt(line)}", number)
            if not has_begun and not has_title:
                draft.guesses.append("the text above *Vertices is a title")
                has_title = True
            section.rows.append((number, line))
            continue
        name, *arguments = line[1:].lower().split() or [""]
        section = _Section(number, name, arguments)
        if name in _FIGURES and not in_figures:
            draft.notes.append("ignored the partitions and vectors of the Pajek project")
        in_figures = name in _FIGURES or (in_figures and name == "vertices")
        has_begun = has_begun or name in ("vertices", *_LINKS, *_FIGURES)
        if has_begun and not in_figures and name not in _REMARKS:
            yield section


def _add_vertices(text: Text, draft: Draft, section: _Section) -> None:
    size = whole_number(text, section.arguments[0], section.line)
    draft.add_numbered(size, section.line)
    listed = set()
    has_escapes = _has_escapes([line for _, line in section.rows])
    for number, line in section.rows:
        escaped = _ESCAPED_VERTEX.match(line) if has_escapes else None
        if not (vertex := escaped or _VERTEX.match(line)):
            raise text.error(f"bad quoting in {excerpt(line)}", number)
        node = node_id(text, vertex[1], size, number)
        if node in listed:
            raise text.error(f"vertex {node} is listed twice", number)
        listed.add(node)
        draft.labels[node] = _ESCAPE.sub(r"\1", escaped[2]) if escaped else _plain_label(vertex)
        if place := line[vertex.end() :].split()[:2]:
            draft.places.add(node, {"graphics": {"pos": place}})


def _plain_label(vertex: re.Match[str]) -> str:
    return vertex[2] or vertex[3] or ""


def _has_escapes(lines: list[str]) -> bool:
    """Whether a backslash in these vertices' labels escapes a quote or another backslash.

    Pajek itself has no escapes, but NetworkX writes them since 3.7, and a file does not say which
    it holds. One backslash that cannot be an escape shows that none of them is.
    """
    labels = []
    for line in lines:
        if (vertex := _VERTEX.match(line)) and "\\" in _plain_label(vertex):
            if not (escaped := _ESCAPED_VERTEX.match(line)):
                return False
            labels.append(escaped[2])
    if any('"' in label for label in labels):
        return True
    # Doubled backslashes make sense either way. NetworkX quotes a label only where it has to.
    return bool(labels) and not any(_NEEDLESS_QUOTES.match(line) for line in lines)


def _add_links(text: Text, draft: Draft, section: _Section) -> None:
    is_list = section.name.endswith("list")
    for number, line in section.rows:
        words = line.split()
        if words[0].endswith(":"):  # The number of a relation.
            del words[0]
        if len(words) < (1 if is_list else 2):
            raise text.error(f"a link needs two vertices, but the line is {excerpt(line)}", number)
        # In a list, a minus sign gives the link a negative value.
        ends = [word.removeprefix("-") for word in words] if is_list else words[:2]
        source, *targets = (node_id(text, word, len(draft.labels), number) for word in ends)
        for target in targets:
            draft.add_link(source, target, section.name.startswith("arcs"))
            if draft.keeps_values:
                draft.describe_link(number, {} if is_list else _weight(words[2:]))
        draft.weights += line.count("-") if is_list else len(words) > 2


def _weight(words: list[str]) -> dict[str, str]:
    """The words after a link's ends may go straight on to how it is drawn, as in `c Blue`."""
    is_drawing = len(words) > 1 and words[0].isalpha() and len(words[0]) <= 3
    return {"weight": words[0]} if words and not is_drawing else {}


def _add_matrix(
    text: Text, draft: Draft, section: _Section, vertices: _Section, *, is_alone: bool
) -> None:
    # With two modes, the rows are the first so many vertices and the columns are the rest.
    modes = [whole_number(text, word, vertices.line) for word in vertices.arguments[1:2]]
    offset = modes[0] if modes else 0
    height, width = offset or len(draft.labels), len(draft.labels) - offset
    words = [(word, number) for number, line in section.rows for word in line.split()]
    values = [value_of(word) for word, _ in words]
    if len(values) != height * width or None in values:
        cause = f"expected {height:,} rows of {width:,} numbers; the matrix is cut short or damaged"
        raise text.error(cause, section.line)
    cells = {
        (index // width + 1, index % width + offset + 1): (value, *words[index])
        for index, value in enumerate(values)
        if value
    }
    if is_alone and not offset:
        add_cells(draft, cells)
        return
    for (tail, head), (value, written, number) in cells.items():
        draft.add_link(str(tail), str(head), not offset)
        draft.describe_link(number, {"weight": written})
        draft.weights += value != 1
