"""Writing any name as one word of a command, on one line that cannot steer a terminal."""

import re
import shlex

_SHORT = {"\n": "n", "\r": "r", "\t": "t", "\\": "\\", "'": "'"}
_MEANING = {letter: char for char, letter in _SHORT.items()}
_ESCAPE = r"\\(?:[nrt\\']|x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4})"

ESCAPED_WORD = rf"\$'(?:[^'\\]*+{_ESCAPE})++[^'\\]*+'"
"""The pattern of Bash's `$'...'`. Without an escape in it, the `$` stands for itself."""


def quote(word: str) -> str:
    if word.isalnum():
        return word
    return shlex.quote(word) if word.isprintable() else f"$'{''.join(map(_escape, word))}'"


def unescape(quoted: str) -> str:
    """The word that a match of `ESCAPED_WORD` stands for."""

    def meaning(escape: re.Match[str]) -> str:
        return _MEANING.get(escape[0][1]) or chr(int(escape[0][2:], 16))

    return re.sub(_ESCAPE, meaning, quoted[2:-1])


def _escape(char: str) -> str:
    if char in _SHORT:
        return f"\\{_SHORT[char]}"
    if char.isprintable():
        return char
    if (code := ord(char)) < 0x80:
        return f"\\x{code:02x}"
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"
