"""Splits a line into words as `shlex.split` does in quadratic time, and also reads `$'a\\nb'`."""

import re

from peers.base.errors import InputError
from peers.lab.world.quoting import ESCAPED_WORD, unescape

_PIECE = re.compile(
    rf"""(?P<gap> [ \t\r\n]++ )
      | (?P<dollar> {ESCAPED_WORD} )
      | (?P<plain> [^ \t\r\n'"\\]++ )
      | \\(?P<escaped> . )
      | '(?P<single> [^']*+ )'
      | "(?P<double> (?> [^"\\]*+ (?:\\.[^"\\]*+)* ) )"
      | (?P<unfinished> .+ )
    """,
    re.VERBOSE | re.DOTALL,
)
_ESCAPE_IN_QUOTES = re.compile(r'\\(["\\])')


def split_words(line: str) -> list[str]:
    words: list[list[str]] = [[]]
    for piece in _PIECE.finditer(line):
        match piece.lastgroup:
            case "gap":
                words.append([])
            case "dollar":
                words[-1].append(unescape(piece[0]))
            case "double":
                words[-1].append(_ESCAPE_IN_QUOTES.sub(r"\1", piece["double"]))
            case "plain" | "escaped" | "single" as kind:
                words[-1].append(piece[kind])
            case _:
                raise InputError(f"{_what_is_missing(piece[0])}: quote names as in a shell")
    return ["".join(pieces) for pieces in words if pieces]


def _what_is_missing(rest: str) -> str:
    backslashes = len(rest) - len(rest.rstrip("\\"))
    return "no escaped character" if backslashes % 2 and rest[0] != "'" else "no closing quotation"
