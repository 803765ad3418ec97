"""Parsing JSON within the limits, and turning its values into names."""

import json
import re
from itertools import accumulate

from topologies.errors import excerpt
from topologies.limits import MAX_DEPTH
from topologies.text import TOO_DEEP, Text

_NOT_BRACKETS = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*"?|[^"\[\]{}]+', re.DOTALL)
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}


class Number(str):
    """A JSON number, kept as written."""


def parse_json(text: Text) -> object:
    # The parser recurses, so the depth is measured first.
    steps = map(_STEPS.__getitem__, _NOT_BRACKETS.sub("", text.content))
    if any(depth > MAX_DEPTH for depth in accumulate(steps)):
        raise text.error(TOO_DEEP)
    try:
        return json.loads(text.content, parse_int=Number, parse_float=Number, strict=False)
    except json.JSONDecodeError as error:
        rest = text.content[error.pos :].strip()
        if not rest or error.msg.startswith("Unterminated"):
            raise text.error("the JSON is cut short", error.lineno) from error
        raise text.error(f"bad JSON at {excerpt(rest, 20)}: {error.msg}", error.lineno) from error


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
