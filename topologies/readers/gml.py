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
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{1,32}));")
_ONCE = {"node": ("id",), "edge": ("source", "target")}
_DIRECTED = {"1": True, "true": True, "0": False, "false": False}


def read_gml(text: Text) -> Draft:
    draft = Draft(text)
    graphs = 0
    for path, values, offset in _lists(text):
        if path == ["graph"]:
            graphs += 1
            if graphs > 1:
                raise text.error_near("a second graph starts here; keep one to a file", offset)
            draft.directed = _directed(text, values, offset)
        elif graphs or len(path) != 2 or path[0] != "graph" or path[1] not in _ONCE:
            continue
        elif missing := [key for key in _ONCE[path[1]] if key not in values]:
            raise text.error_near(f"the {path[1]} has no {missing[0]}", offset)
        elif path[1] == "node":
            draft.add_node(values["id"], values.get("label") or values.get("name", ""))
        else:
            draft.add_link(values["source"], values["target"], _directed(text, values, offset))
            draft.weights += "weight" in values or "value" in values
    if not graphs:
        raise text.error("has no 'graph [ ... ]', so it is cut short or not GML")
    return draft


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
            if not _KEY.fullmatch(token):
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
            values[key] = _ENTITY.sub(_character, token[1:-1]) if token[0] == '"' else token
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
