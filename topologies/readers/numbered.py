"""What Pajek and Matrix Market share: `%` comments, and nodes numbered from 1."""

from collections.abc import Iterator

from topologies.errors import excerpt
from topologies.text import Text

_MAX_DIGITS = 18


def statements(text: Text) -> Iterator[tuple[int, str]]:
    """Every line that is neither blank nor a comment, with its number."""
    for number, line in enumerate(map(str.strip, text.lines()), 1):
        if line and line[0] not in "%#":
            yield number, line


def whole_number(text: Text, word: str, line: int) -> int:
    if not word.isdecimal() or len(word) > _MAX_DIGITS:
        raise text.error(f"expected a whole number, not {excerpt(word)}", line)
    return int(word)


def node_id(text: Text, word: str, size: int, line: int) -> str:
    number = whole_number(text, word, line)
    if not 1 <= number <= size:
        raise text.error(f"there is no node {number}; they are numbered from 1 to {size}", line)
    return str(number)
