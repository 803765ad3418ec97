"""Reading a log of JSON lines: a header that gives its format and version, and a record a line."""

import codecs
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

from peers.base.errors import InputError
from peers.lab.records.shapes import Fields, flaw

Record = dict[str, Any]

_LONGEST_HEADER_BYTES = 2**20


@dataclass(frozen=True)
class LogFormat:
    """What sets one kind of log apart from another."""

    name: str
    """As in the header's `format`."""

    version: int
    """The latest that can be read."""

    noun: str
    flag: str
    """The option that writes such a log."""

    header: Fields
    damaged: Callable[[int], str]
    """The words with which an error says that the line of this number is damaged."""

    decoder: json.JSONDecoder
    torn_line_may_end: bool = False
    """Whether a broken last line counts as cut short even if a line break follows it."""


class LogReader:
    """Checks the header at once. Any fault of the file is an InputError that names it."""

    def __init__(self, file: BinaryIO, name: str, format: LogFormat) -> None:
        self._file = file
        self._name = name
        self._format = format
        first = file.readline(_LONGEST_HEADER_BYTES)
        self._start = len(first)
        self.header = self._checked_header(self._parse(first.removeprefix(codecs.BOM_UTF8)))

    def records(
        self, flaw_of: Callable[[Record], str | None], note: Callable[[str], None]
    ) -> Iterator[tuple[int, Record]]:
        """Each record after the header, with its offset. It never seeks, so a pipe will do."""
        offset = self._start
        for number, line in enumerate(self._file, 2):
            if (record := self._parse(line)) is not None:
                if (why := flaw_of(record)) is not None:
                    raise self._damage(number, why)
                yield offset, record
            elif line.strip():
                if not self._is_torn(line):
                    raise self._damage(number, "it is not a JSON object")
                note(f"{self._name}: left out line {number}, which is cut short")
                return
            offset += len(line)

    def record_at(self, offset: int) -> Record | None:
        """Unchecked, and None unless a JSON object starts there."""
        self._file.seek(offset)
        return self._parse(self._file.readline())

    def _checked_header(self, header: Record | None) -> Record:
        format = self._format
        if header is None or header.get("format") != format.name:
            a = "an" if format.noun[0] in "aeiou" else "a"
            raise InputError(
                f"{self._name} is not {a} {format.noun}; {format.flag} FILE writes one"
            )
        if isinstance(version := header.get("version"), int) and version > format.version:
            raise InputError(
                f"{self._name} is a version {version} {format.noun}, and this release reads up to "
                f"{format.version}: upgrade centrality-peers"
            )
        if (why := flaw(header, format.header)) is not None:
            raise self._damage(1, why)
        return header

    def _is_torn(self, line: bytes) -> bool:
        """Whether this broken line is the last, as it is if its writer was killed."""
        if not line.endswith(b"\n"):
            return True
        return self._format.torn_line_may_end and not any(rest.strip() for rest in self._file)

    def _parse(self, line: bytes) -> Record | None:
        try:
            record = self._format.decoder.decode(line.decode())
        except (ValueError, RecursionError):
            return None
        return record if isinstance(record, dict) else None

    def _damage(self, number: int, why: str) -> InputError:
        return InputError(f"{self._name}, {self._format.damaged(number)}: {why}")
