"""Node-link JSON, as NetworkX and D3 write it, and NetJSON's NetworkGraph, which is one kind."""

import json
import re
from itertools import accumulate

from topologies.errors import excerpt
from topologies.limits import MAX_DEPTH
from topologies.readers.draft import Draft
from topologies.text import TOO_DEEP, Text

_NOT_BRACKETS = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*"?|[^"\[\]{}]+', re.DOTALL)
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}
_POSITION = re.compile(r"(\d{1,18})(?:\.0+)?")
_WEIGHTS = ("weight", "value", "cost")


class _Number(str):
    """A JSON number, kept as written."""


def read_node_link(text: Text) -> Draft:
    document = _parse(text)
    lists = [key for key in ("links", "edges") if isinstance(document.get(key), list)]
    links, nodes = document[lists[0]] if len(lists) == 1 else None, document.get("nodes", [])
    if not isinstance(links, list) or not isinstance(nodes, list):
        raise text.error('expected a list of "nodes", and one list of "links" or "edges"')

    draft = Draft(text)
    directed = document.get("directed", False if document.get("type") == "NetworkGraph" else None)
    if not isinstance(directed, bool | None):
        raise text.error('"directed" must be true or false')
    draft.directed = directed

    ends = [_ends(text, link, index) for index, link in enumerate(links)]
    draft.weights = sum(any(key in link for key in _WEIGHTS) for link in links)
    ids = [_id(node) for node in nodes]
    if "nodes" not in document:
        draft.labels = {end: "" for pair in ends for end in pair}
    elif _by_position(nodes, ids, ends):
        for position, node in enumerate(ids):
            draft.add_node(str(position), node or "")
        ends = [(_position(source), _position(target)) for source, target in ends]
    else:
        for position, node in enumerate(ids):
            if node is None:
                raise text.error(f'nodes[{position}] has no "id" or "name"')
            draft.add_node(str(node))
    draft.labels = {str(node): str(label) for node, label in draft.labels.items()}
    for source, target in ends:
        draft.add_link(str(source), str(target))
    return draft


def _parse(text: Text) -> dict[str, object]:
    # The parser recurses, so the depth is measured first.
    steps = map(_STEPS.__getitem__, _NOT_BRACKETS.sub("", text.content))
    if any(depth > MAX_DEPTH for depth in accumulate(steps)):
        raise text.error(TOO_DEEP)
    try:
        document = json.loads(text.content, parse_int=_Number, parse_float=_Number, strict=False)
    except json.JSONDecodeError as error:
        rest = text.content[error.pos :].strip()
        if not rest or error.msg.startswith("Unterminated"):
            raise text.error("the JSON is cut short", error.lineno) from error
        raise text.error(f"bad JSON at {excerpt(rest, 20)}: {error.msg}", error.lineno) from error
    return document if isinstance(document, dict) else {}


def _name(value: object) -> str | None:
    if isinstance(value, list):  # NetworkX writes a tuple so, such as a node of a grid.
        return f"({', '.join(str(_name(part)) for part in value)})"
    return value if isinstance(value, str) else None


def _id(node: object) -> str | None:
    if not isinstance(node, dict):
        return _name(node)
    return next((_name(node[key]) for key in ("id", "name", "label") if key in node), None)


def _ends(text: Text, link: object, index: int) -> tuple[str, str]:
    if isinstance(link, dict):
        # D3 puts the nodes themselves in a link once it has drawn it.
        source = _id(link.get("source", link.get("from")))
        target = _id(link.get("target", link.get("to")))
        if source is not None and target is not None:
            return source, target
    raise text.error(f'the link at position {index} needs a "source" and a "target"')


def _by_position(nodes: list[object], ids: list[str | None], ends: list[tuple[str, str]]) -> bool:
    """Whether links give places in the list of nodes, as in D3 before version 4."""
    if not all(isinstance(end, _Number) for pair in ends for end in pair):
        return False
    return not any(
        node is not None and _POSITION.fullmatch(node.lstrip("-"))
        for entry, node in zip(nodes, ids, strict=True)
        if not isinstance(entry, dict) or "id" in entry
    )


def _position(end: str) -> str:
    whole = _POSITION.fullmatch(end)
    return whole[1] if whole else end
