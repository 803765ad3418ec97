"""GML: keys and values, where a value may be a bracketed list of more."""

import re
import sys
from collections.abc import Iterator
from html.entities import html5

from topologies.errors import excerpt
from topologies.limits import MAX_DEPTH
from topologies.readers.draft import Draft
from topologies.text import TOO_DEEP, Text

_TOKEN = re.compile(r'#.*|"[^"]*+"?|[\[\]]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_USUAL_KEYS = {"node", "id", "label", "edge", "source", "target"}  # These skip the slower check.
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{1,32}));")
_ONCE = {"node": ("id",), "edge": ("source", "target")}
_OF_EDGES = (*_ONCE["edge"], "id", "directed")  # These are no attributes.
_INTEGER = re.compile(r"(?:\+|(-))?0*(0|[1-9][0-9]*+)")
_DIRECTED = dict.fromkeys(("1", "true", "t", "yes", "y"), True)
_DIRECTED |= dict.fromkeys(("0", "false", "f", "no", "n"), False)


class _Unquoted(str):
    """An id without quotes. If it is an integer, `01` is the same as `1`."""


def read_gml(text: Text) -> Draft:
    draft = Draft(text)
    graphs = 0
    by_integer: dict[str, str] = {}
    on_edges: dict[str, str] = {}
    inner: dict[str, dict[str, str]] = {}  # The lists in the open node, such as `graphics`.
    for path, values, offset in _lists(text):
        if len(path) == 3 and path[1] == "node":
            inner[path[2]] = values
        elif path == ["graph"]:
            graphs += 1
            if graphs > 1:
                raise text.error_near("a second graph starts here; keep one to a file", offset)
            draft.directed = _directed(text, values, offset)
        elif graphs or len(path) != 2 or path[0] != "graph" or path[1] not in _ONCE:
            continue
        elif missing := [key for key in _ONCE[path[1]] if key not in values]:
            raise text.error_near(f"the {path[1]} has no {missing[0]}", offset)
        elif path[1] == "node":
            node = str(values["id"])
            draft.add_node(node, values.get("label") or values.get("name", ""))
            draft.places.add(node, {**values, **inner} if inner else values)
            inner.clear()
            is_unquoted = isinstance(values["id"], _Unquoted)
            if is_unquoted and (twin := by_integer.setdefault(_plain(node), node)) != node:
                cause = f"two nodes have one id, written {excerpt(twin)} and {excerpt(node)}"
                raise text.error_near(cause, offset)
        else:
            draft.add_link(values["source"], values["target"], _directed(text, values, offset))
            draft.weights += "weight" in values or "value" in values
            on_edges |= values
            if draft.keeps_values:
                own = {key: value for key, value in values.items() if key not in _OF_EDGES}
                draft.describe_link(text.line_at(offset), own)
    if not graphs:
        raise text.error("has no 'graph [ ... ]', so it is cut short or not GML")
    spelled = {end: _plain(end) for end in draft.unlisted()}
    draft.rename_ends({end: by_integer.get(plain, end) for end, plain in spelled.items()})
    draft.add_attributes(key for key in on_edges if key not in _OF_EDGES)
    if any(label and label != node for node, label in draft.labels.items()):
        draft.guesses.append("nodes are named by their label or name")
    return draft


def _plain(word: str) -> str:
    """An integer without its plus sign and its leading zeros. Any other word stays as it is."""
    integer = _INTEGER.fullmatch(word)
    return (integer[1] or "") + integer[2] if integer else word


def _lists(text: Text) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """As each list closes: the keys that lead to it, its plain values, and where it opened."""
    path: list[str] = []
    around: list[tuple[dict[str, str], int]] = []
    values: dict[str, str] = {}
    key = ""
    for match in _TOKEN.finditer(text.content):
        token, offset = match[0], match.start()
        if token[0] == "#":
            continue
        if not key and token == "]" and path:
            outer, opened = around.pop()
            yield path, values, opened
            path.pop()
            values = outer
        elif not key:
            if token not in _USUAL_KEYS and not _KEY.fullmatch(token):
                raise text.error_near(f"expected a GML key, not {excerpt(token)}", offset)
            key = token
        elif token == "[":
            if len(path) == MAX_DEPTH:
                raise text.error_near(TOO_DEEP, offset)
            path.append(key.lower())
            around.append((values, offset))
            values, key = {}, ""
        elif token == "]":
            raise text.error_near(f"{excerpt(key)} has no value", offset)
        elif token[0] == '"' and token.count('"') == 1:
            raise text.error_near("the quote is never closed, so the file seems cut short", offset)
        else:
            if key in values and path and key in _ONCE.get(path[-1], ()):
                raise text.error_near(f"the {path[-1]} has a second {key}", offset)
            # Attributes may differ from GML's own keys by case alone, as `Source` and `ID` do.
            if token[0] == '"':
                values[key] = _ENTITY.sub(_character, token[1:-1])
            else:
                values[key] = _Unquoted(token) if key == "id" else token
            key = ""
    if path or key:
        offset = around[-1][1] if around else len(text.content.rstrip())
        cause = (
            f"{excerpt(path[-1] if path else key)} is never finished, so the file seems cut short"
        )
        raise text.error_near(cause, offset)


def _character(entity: re.Match[str]) -> str:
    """`html.unescape` would also rewrite `&copy=1` in a URL, and drop control characters."""
    decimal, hexadecimal, name = entity.groups()
    if name:
        return html5.get(f"{name};", entity[0])
    code = int(decimal) if decimal else int(hexadecimal, 16)
    return chr(code) if code <= sys.maxunicode else entity[0]


def _directed(text: Text, values: dict[str, str], offset: int) -> bool | None:
    if (word := values.get("directed")) is None:
        return None
    if word.lower() not in _DIRECTED:
        raise text.error_near(f"'directed' must be 0 or 1, not {excerpt(word)}", offset)
    return _DIRECTED[word.lower()]
