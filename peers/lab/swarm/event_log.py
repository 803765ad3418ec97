"""Writing the event log of `--events`. docs/reference/formats.md gives the format."""

import json
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from peers.base import files, units
from peers.base.errors import InputError, InvariantError, PeersError
from peers.lab.settings import Settings
from peers.lab.site.tracer import time_of
from peers.lab.world.commands import Command
from peers.lab.world.commands.definition import BY_PEERS
from peers.lab.world.quoting import quote
from peers.peer.program.measures import MEASURES
from peers.peer.program.program import Program

FORMAT = "centrality-peers events"
VERSION = 1

LARGEST_BYTES = 64 * 2**20
"""A log that reaches this size loses its earlier half, since a failure comes at the end."""

_MOST_COMMANDS_KEPT = 1000  # from the part that is cut, as the faults in force explain the rest


def check_replaceable(path: Path) -> None:
    """Python has no `--overwrite`, so there a log may replace an earlier log and nothing else."""
    files.check_writable(path)
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as file:
            if FORMAT.encode() not in file.read(100):
                raise InputError(f"{path} already exists, and is no event log: choose another name")


class EventLog:
    """The file. Its lines are ASCII, so their length is their size. Close it with `__exit__`."""

    def __init__(
        self, path: Path, settings: Settings, program: Program, note: Callable[[str], None]
    ) -> None:
        self._path = path
        self._note = note
        self._file = files.LogFile(path, note)
        self._header = _line(_header(settings, program))
        self._size = 0
        self._middle: tuple[int, float, int] | None = None  # its offset, time and commands so far
        self._commands: deque[tuple[int, str]] = deque(maxlen=_MOST_COMMANDS_KEPT)
        self._command_count = 0
        self._cuts = 0
        self._ended = False
        self._last_failure: PeersError | None = None
        self._append(self._header)

    def __exit__(self, raised: type[BaseException] | None, *details: object) -> None:
        self._file.__exit__(raised)

    def write(self, lines: list[str]) -> None:
        if not lines or self._ended or self._file.failure is not None:
            return
        time_s = time_of(lines[0])
        if self._middle is None and self._size >= LARGEST_BYTES // 2:
            self._middle = self._size, time_s, self._command_count
        text = "".join(lines)
        if self._middle is not None and self._size + len(text) > LARGEST_BYTES:
            self._cut(*self._middle, time_s)
        if not self._ended:
            self._append(text)

    def command(self, time_s: float, command: Command) -> None:
        """The changes that a process of churn makes are commands too."""
        text = command.text or " ".join([command.verb, *map(quote, command.nodes)])
        about = {"text": text, "verb": command.verb, "peers": command.nodes}
        chosen = {"by": command.nodes[0]} if command.process == BY_PEERS else {}
        self.write([line := _event(time_s, "command", about | chosen)])
        if command.changes_world and not chosen:  # They would soon push the faults out.
            self._command_count += 1
            self._commands.append((self._command_count, line))

    def failure(self, time_s: float, error: PeersError) -> None:
        if error is self._last_failure:
            return
        self._last_failure = error
        about: dict[str, Any] = {"reason": str(error)}
        if (peer := getattr(error, "peer", None)) is not None:
            about["peer"] = peer
        if isinstance(error, InvariantError):
            time_s = error.time_s
            about["culprits"] = [{"peer": p, "time": round(at, 6)} for p, at in error.culprits]
        self.write([_event(time_s, "failure", about)])

    def _append(self, text: str) -> None:
        self._file.write(text)
        self._size += len(text)

    def _cut(self, offset: int, from_s: float, commands: int, now_s: float) -> None:
        limit = f"{LARGEST_BYTES / 2**20:g} MiB"
        if not self._path.is_file():  # A pipe cannot be rewritten.
            self._append(_event(now_s, "cut", {"lost": "after"}))
            self._note(f"{self._path} has reached {limit}, so the event log ends here")
            self._ended = True
            return
        if not self._cuts:
            self._note(f"{self._path} has reached {limit}, so it keeps only the latest events")
        self._cuts += 1
        earlier = [line for count, line in self._commands if count <= commands]
        start = "".join([self._header, *earlier, _event(from_s, "cut", {"lost": "before"})])
        self._file.replace_start(offset, start)
        self._size += len(start) - offset
        self._middle = None


def _header(settings: Settings, program: Program) -> dict[str, Any]:
    measures = [MEASURES[name] for name in settings.measures]
    own = program.custom.messages if program.custom else ()
    return {
        "format": FORMAT,
        "version": VERSION,
        "seed": settings.seed,
        "clock": settings.clock,
        "faults": _first_faults(settings),
        "own": program.custom
        and {
            "name": program.traits.name,
            "columns": program.custom_columns,
            "kinds": [each.kind for each in own],
        },
        "measures": [
            {
                "name": measure.name,
                "columns": [c.name for c in measure.columns if c.name in settings.columns],
                "kinds": list(dict.fromkeys(each.kind for each in measure.messages)),
            }
            for measure in measures
        ],
    }


def _first_faults(settings: Settings) -> list[str]:
    """Those that the options put in force, and which are therefore in no command."""
    times = {"delay": settings.delay, "jitter": settings.jitter}
    shares = {"loss": settings.loss, "duplicate": settings.duplicate}
    by_link = {"link-delay": settings.link_delay, "link-loss": settings.link_loss}
    return [
        *(f"--{name} {units.show_duration(time_s)}" for name, time_s in times.items() if time_s),
        *(f"--{name} {share * 100:g}%" for name, share in shares.items() if share),
        *(f"--{name} {attribute}" for name, attribute in by_link.items() if attribute),
    ]


def _event(time_s: float, type: str, fields: dict[str, Any]) -> str:
    return _line({"time": round(time_s, 6), "type": type, **fields})


def _line(fields: dict[str, Any]) -> str:
    return json.dumps(fields, separators=(",", ":")) + "\n"
