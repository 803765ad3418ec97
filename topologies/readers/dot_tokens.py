"""Splits DOT into names, keywords and marks."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from topologies.errors import excerpt
from topologies.text import Text

NAME, END = "a name", "the end"

_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_LETTER = r"[^\x00-@\[-^`{-\x7f]"  # A to Z in either case, `_`, and all that is beyond ASCII.
_LETTER_OR_DIGIT = r"[^\x00-/:-@\[-^`{-\x7f]"
_TOKEN = re.compile(
    rf"""(?P<skip> \s++ | //.* | \#.* | /\*(?s:.*?)\*/ )
       | (?P<mark> -> | -- | [{{}}\[\]=;,:+] )
       | (?P<word> {_LETTER}{_LETTER_OR_DIGIT}*
                 | -?(?>\.[0-9]+|[0-9]+\.?[0-9]*)(?!\.|{_LETTER}) )
       | "(?P<quoted> [^"\\]*+(?:\\(?s:.)[^"\\]*+)* )"
    """,
    re.VERBOSE,
)
_ESCAPE = re.compile(r"\\.", re.DOTALL)
_ESCAPES = {'\\"': '"', "\\\n": ""}  # Any other backslash is part of the name.
_ANGLE = re.compile(r"[<>]")


class Token(NamedTuple):
    kind: str
    """`NAME`, `END`, or the keyword or mark itself."""
    value: str
    offset: int


def tokens(text: Text) -> Iterator[Token]:
    content, at = text.content, 0
    while at < len(content):
        if content[at] == "<":
            end = _html_end(text, at)
            yield Token(NAME, content[at + 1 : end - 1], at)
            at = end
            continue
        if not (match := _TOKEN.match(content, at)):
            if content.startswith(('"', "/*"), at):
                raise text.error_near("a quote or comment is never closed; is it cut short?", at)
            found = excerpt(content[at : at + 20].partition("\n")[0])
            raise text.error_near(f"bad DOT at {found}; such a name needs quotes", at)
        if match.lastgroup == "quoted":
            name = _ESCAPE.sub(lambda escape: _ESCAPES.get(escape[0], escape[0]), match["quoted"])
            yield Token(NAME, name, at)
        elif match.lastgroup != "skip":
            is_name = match.lastgroup == "word" and match[0].lower() not in _KEYWORDS
            yield Token(NAME if is_name else match[0].lower(), match[0], at)
        at = match.end()
    yield Token(END, "", len(content.rstrip()))


def _html_end(text: Text, start: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(text.content, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    raise text.error_near("a < is never closed; is the file cut short?", start)
