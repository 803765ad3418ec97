"""From bytes to text that a parser can trust: decoded, not empty, and with `\\n` line ends."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass

from topologies.errors import GraphError, error_at

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    "UTF-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "UTF-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
# The control characters that text does not hold. Escape is left out: it turns up in names.
_BINARY = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_BLOCK_CHARS = 2**16


@dataclass(frozen=True)
class Text:
    name: str
    """What messages call the file."""
    content: str

    def lines(self) -> Iterator[str]:
        """Every line without its end, split a block at a time so that few are held at once."""
        start = 0
        while (end := self.content.find("\n", start + _BLOCK_CHARS)) >= 0:
            yield from self.content[start:end].split("\n")
            start = end + 1
        yield from self.content[start:].split("\n")


def decode(data: bytes, name: str) -> Text:
    """Read `data` as UTF-8, or as what its byte-order mark says."""
    marked = (label for label, marks in _BYTE_ORDER_MARKS.items() if data.startswith(marks))
    encoding = next(marked, "UTF-8")
    try:
        content = _plain_lines(data.decode(encoding))
    except UnicodeDecodeError as error:
        line = _plain_lines(data[: error.start].decode(encoding, "replace")).count("\n") + 1
        if encoding == "UTF-8" and b"\x00" in data:
            raise error_at(name, line, "binary data, not text") from error
        raise error_at(name, line, f"not valid {encoding}; save the file as UTF-8") from error
    if binary := _BINARY.search(content):
        raise error_at(name, content.count("\n", 0, binary.start()) + 1, "binary data, not text")
    if not content or content.isspace():
        raise GraphError(f"{name}: is empty")
    return Text(name, content)


def _plain_lines(content: str) -> str:
    content = content.replace("\r\n", "\n").replace("\r", "\n")
    # Files that were joined with `cat` have a byte-order mark at the start of each part.
    return content.lstrip("\ufeff").replace("\n\ufeff", "\n")
