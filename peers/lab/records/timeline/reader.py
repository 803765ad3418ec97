"""Reading a snapshot log, of this version or any earlier one.

A log may be far larger than memory, so opening it only checks it and notes where things are.
"""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, cast

from peers.base.errors import InputError
from peers.lab.records.json_lines import LogFormat, LogReader
from peers.lab.records.timeline.frames import PARTS, About, Frame
from peers.lab.records.timeline.line_shapes import HEADER, LineCheck
from peers.lab.records.timeline.log import FORMAT, VERSION

_SNAPSHOT_LOG = LogFormat(
    FORMAT,
    VERSION,
    noun="snapshot log",
    flag="--snapshots",
    header=HEADER,
    damaged=lambda line: f"line {line}: the {'header' if line == 1 else 'line'} is damaged",
    decoder=json.JSONDecoder(parse_constant=str),  # The page's JSON has no NaN or Infinity.
    torn_line_may_end=True,
)


@dataclass(frozen=True, slots=True)
class Entry:
    """The small fields of a snapshot, and where in the file to find the others."""

    time: float
    settled: bool
    stats: dict[str, Any]
    offsets: tuple[int, ...]  # For each of PARTS, the offset of its line, or 0 if it has none.


class Log:
    def __init__(self, file: BinaryIO, name: str) -> None:
        self.name = name
        self.entries: list[Entry] = []
        self.commands: list[dict[str, Any]] = []
        self.next_snapshots: list[int] = []  # For each command, the index of the entry after it.
        self.notes: list[str] = []
        self._reader = LogReader(file, name, _SNAPSHOT_LOG)
        self._lines: dict[int, dict[str, Any]] = {}  # Those of the latest frame, by offset.
        self.about = cast(About, self._reader.header)
        self._index()
        if not self.entries:
            raise InputError(f"{name} has no snapshot in it")

    def frame(self, index: int) -> Frame:
        entry, known = self.entries[index], self._lines
        offsets = {part: at for part, at in zip(PARTS, entry.offsets, strict=True) if at}
        self._lines = {at: known.get(at) or self._line_at(at) for at in set(offsets.values())}
        parts = {part: self._lines[at][part] for part, at in offsets.items()}
        head = {"time": entry.time, "settled": entry.settled, "stats": entry.stats}
        return cast(Frame, head | parts)  # `_index` has checked its shape.

    def spread(self, most: int) -> list[int]:
        """Indices of about `most` snapshots, evenly, and of those on both sides of a settling."""
        entries, last = self.entries, len(self.entries) - 1
        turns = [at for at in range(last) if entries[at].settled != entries[at + 1].settled]
        turns = turns[:: 1 + len(turns) // most]
        even = range(0, last, 1 + last // most)
        return sorted({*even, *turns, *(at + 1 for at in turns), last})

    def _index(self) -> None:
        check, offsets = LineCheck(self.about["columns"]), dict.fromkeys(PARTS, 0)
        for offset, line in self._reader.records(check.flaw_of, self.notes.append):
            if line.get("type") == "snapshot":
                offsets |= {part: offset for part in PARTS if part in line}
                at = tuple(offsets.values())
                self.entries.append(Entry(line["time"], line["settled"], line["stats"], at))
            elif line.get("type") == "command":
                self.commands.append({key: line[key] for key in ("time", "command")})
                self.next_snapshots.append(len(self.entries))

    def _line_at(self, offset: int) -> dict[str, Any]:
        line = self._reader.record_at(offset)
        if line is None or line.get("type") != "snapshot":
            raise InputError(f"{self.name} has been overwritten since it was opened")
        return line


@contextlib.contextmanager
def open_log(path: Path) -> Iterator[Log]:
    if path.exists() and not path.is_file():
        raise InputError(f"cannot read {path}: it is not a regular file")
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with file:
        yield Log(file, str(path))
