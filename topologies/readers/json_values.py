"""Parsing JSON within the limits, and turning its values into names."""

import json
import re
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import Any

from topologies.errors import excerpt
from topologies.limits import MAX_DEPTH
from topologies.text import TOO_DEEP, Text

_NOT_BRACKETS = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*"?|[^"\[\]{}]+', re.DOTALL)
_STRING_OR_BRACE = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*"?|[{}]', re.DOTALL)
_NEXT_OBJECT = re.compile(r"[ \t]*+\n\s*+(?=\{)")
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}


class Number(str):
    """A JSON number, kept as written."""


class Located(dict[str, Any]):
    """A JSON object that knows the line on which it opens."""

    line: int | None = None


def line_of(entry: object) -> int | None:
    return entry.line if isinstance(entry, Located) else None


def in_place_of(entry: object, values: dict[str, Any]) -> dict[str, Any]:
    """`values`, on the line of `entry` if that is known."""
    if not isinstance(entry, Located):
        return values
    located = Located(values)
    located.line = entry.line
    return located


def parse_json(text: Text) -> object:
    # The parser recurses, so the depth is measured first.
    steps = map(_STEPS.__getitem__, _NOT_BRACKETS.sub("", text.content))
    if any(depth > MAX_DEPTH for depth in accumulate(steps)):
        raise text.error(TOO_DEEP)
    try:
        locate = _locator(text) if text.attributes else None
        decoder = json.JSONDecoder(
            parse_int=Number, parse_float=Number, strict=False, object_hook=locate
        )
        return _decode(decoder, text.content)
    except json.JSONDecodeError as error:
        rest = text.content[error.pos :].strip()
        if not rest or error.msg.startswith("Unterminated"):
            raise text.error("the JSON is cut short", error.lineno) from error
        raise text.error(f"bad JSON at {excerpt(rest, 20)}: {error.msg}", error.lineno) from error


def _decode(decoder: json.JSONDecoder, content: str) -> object:
    """Objects that follow one another a line each, as in JSON Lines, are a list."""
    values = []
    at = len(content) - len(content.lstrip())
    while True:
        value, at = decoder.raw_decode(content, at)
        values.append(value)
        if not (isinstance(value, dict) and (gap := _NEXT_OBJECT.match(content, at))):
            break
        at = gap.end()
    if rest := content[at:].lstrip():
        raise json.JSONDecodeError("Extra data", content, len(content) - len(rest))
    return values if len(values) > 1 else value


def _locator(text: Text) -> Callable[[dict[str, Any]], Located]:
    """The parser gives no positions, but it finishes objects in the order of their last braces."""

    def openings() -> Iterator[int]:
        unclosed = []
        for token in _STRING_OR_BRACE.finditer(text.content):
            if token[0] == "{":
                unclosed.append(token.start())
            elif token[0] == "}":
                yield unclosed.pop()

    offsets = openings()

    def locate(values: dict[str, Any]) -> Located:
        located = Located(values)
        located.line = text.line_at(next(offsets))
        return located

    return locate


def name_of(value: object) -> str | None:
    if isinstance(value, list):  # NetworkX writes a tuple so, such as a node of a grid.
        return f"({', '.join(str(name_of(part)) for part in value)})"
    return value if isinstance(value, str) else None


def id_of(node: object) -> str | None:
    """A node may be an object, or nothing but its name."""
    if isinstance(node, str):
        return node
    if not isinstance(node, dict):
        return name_of(node)
    return next((name_of(node[key]) for key in ("id", "name", "label") if key in node), None)
