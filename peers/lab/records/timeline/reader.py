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
from peers.lab.records.timeline import shapes
from peers.lab.records.timeline.frames import PARTS, About, Frame
from peers.lab.records.timeline.log import FORMAT, VERSION

_LONGEST_HEADER_BYTES = 2**20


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
        self._file = file
        self._lines: dict[int, dict[str, Any]] = {}  # Those of the latest frame, by offset.
        self.about = self._read_header()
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

    def _read_header(self) -> About:
        header = _parse(self._file.readline(_LONGEST_HEADER_BYTES))
        if header is None or header.get("format") != FORMAT:
            raise InputError(f"{self.name} is not a snapshot log; --snapshots FILE writes one")
        version = header.get("version")
        if isinstance(version, int) and version > VERSION:
            raise InputError(
                f"{self.name} is a version {version} snapshot log, and this release reads up to "
                f"{VERSION}: upgrade centrality-peers"
            )
        if not shapes.is_header(header):
            raise InputError(f"{self.name}, line 1: the header is damaged")
        return cast(About, header)

    def _index(self) -> None:
        offset, offsets = self._file.tell(), dict.fromkeys(PARTS, 0)
        frame: dict[str, Any] = {}
        for number, text in enumerate(self._file, 2):
            line = _parse(text) if text.strip() else {}
            if line is None and not self._file.read(_LONGEST_HEADER_BYTES).strip():
                self.notes.append(f"{self.name}: left out line {number}, which is cut short")
                return
            whole = line is not None
            if line and line.get("type") == "snapshot":
                frame = {part: frame[part] for part in PARTS if part in frame} | line
                offsets |= {part: offset for part in PARTS if part in line}
                if whole := shapes.is_frame(frame, line, self.about["columns"]):
                    at = tuple(offsets.values())
                    self.entries.append(Entry(line["time"], line["settled"], line["stats"], at))
            elif line and line.get("type") == "command":
                whole = shapes.is_command(line)
                self.commands.append({key: line.get(key) for key in ("time", "command")})
                self.next_snapshots.append(len(self.entries))
            if not whole:
                raise InputError(f"{self.name}, line {number}: the line is damaged")
            offset += len(text)

    def _line_at(self, offset: int) -> dict[str, Any]:
        self._file.seek(offset)
        line = _parse(self._file.readline())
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


def _parse(text: bytes) -> dict[str, Any] | None:
    try:
        line = json.loads(text, parse_constant=str)
    except (ValueError, RecursionError):
        return None
    return line if isinstance(line, dict) else None
