"""The text of a file, as every reader gets it."""

import bisect
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from topologies.errors import GraphError, error_at
from topologies.limits import MAX_DEPTH

TOO_DEEP = f"nests deeper than the limit of {MAX_DEPTH} levels"

_BLOCK_CHARS = 2**16


@dataclass(frozen=True)
class Text:
    name: str
    """What messages call the file."""
    content: str
    """Not blank, and with `\\n` line ends."""
    ending: str
    """Such as `.csv`, in lower case and without that of the packing; empty if there is none."""
    notes: tuple[str, ...]
    """What was assumed in getting this far."""
    separator: str = ""
    """What separates a table's columns. If it is empty, the first row decides."""
    header: bool | None = None
    """Whether a table's first row is a header, if the user has said."""
    attributes: tuple[str, ...] = ()
    """The attributes of links that the caller wants kept."""
    is_told: bool = False
    """Whether the user has given the format or the columns, so that no evidence is needed."""

    def lines(self) -> Iterator[str]:
        """Every line without its end, split a block at a time so that few are held at once."""
        start = 0
        while (end := self.content.find("\n", start + _BLOCK_CHARS)) >= 0:
            yield from self.content[start:end].split("\n")
            start = end + 1
        yield from self.content[start:].split("\n")

    def line_at(self, offset: int) -> int:
        """The number of the line that holds `content[offset]`, for a caller that needs many."""
        return bisect.bisect_left(self._line_ends, offset) + 1

    @cached_property
    def _line_ends(self) -> list[int]:
        return [end.start() for end in re.finditer("\n", self.content)]

    def error(self, cause: str, line: int | None = None) -> GraphError:
        if line is None:
            return GraphError(f"{self.name}: {cause}")
        return error_at(self.name, line, cause)

    def error_near(self, cause: str, offset: int) -> GraphError:
        """An error on the line that holds `content[offset]`."""
        return self.error(cause, self.content.count("\n", 0, offset) + 1)
