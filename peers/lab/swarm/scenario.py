"""Scenario files: reading, checking and playing a whole one."""

import codecs
import itertools
import re
from collections.abc import AsyncIterator, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from peers.base import units
from peers.base.errors import InputError, PeersError, concerning
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Executor, Reply
from peers.lab.swarm.sources import graph_of
from peers.lab.world.commands import Command
from peers.lab.world.commands.definition import PROCESSES
from peers.lab.world.language import parse
from peers.lab.world.playback import instants
from peers.lab.world.windows import changes
from peers.lab.world.world import World
from peers.peer.program.traits import traits_of
from topologies import Graph, Trace

VERSION = 1
LARGEST_BYTES = 64 * 2**20

_CHANGE = re.compile(rf"(?:then|at\s+(?P<after>\S+))\s+(?P<by>{'|'.join(PROCESSES)}):(?P<what>.*)")
_CHANGE_VERBS = ("link add", "link remove", "cut", "heal", "crash", "restart")


@dataclass(frozen=True)
class Line:
    command: Command
    place: str  # It goes in front of error messages, as in "split.scenario, line 3".

    def apply(self, world: World) -> None:
        """Its command and its recorded changes, for a rehearsal."""
        for _, change in self.command.changes:
            with concerning(f"the recorded change `{change.text}` above it"):
                change.apply(world)
        for command in (self.command, *self.command.then):
            command.apply(world)


def read(path: Path) -> list[Line]:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_BYTES + 1)
        if len(data) > LARGEST_BYTES:
            raise InputError(f"{path} is over {LARGEST_BYTES >> 20} MiB, too large for a scenario")
        utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return parse_text(data.decode("utf-16" if utf16 else "utf-8-sig"), str(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{path} is not text: save it as UTF-8") from None


def parse_text(text: str, name: str) -> list[Line]:
    reader = _Reader()
    first = True
    for number, raw in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        line = raw.strip()
        if not line or line.startswith("#"):
            continue
        place = f"{name}, line {number}"
        with concerning(place):
            if line.split()[0] == "version":
                _check_version(line, first)
            else:
                reader.read(line, place)
        first = False
    reader.end(f"{name}, at its end")
    verbs = [line.command.verb for line in reader.lines]
    return reader.lines[: verbs.index("stop") + 1] if "stop" in verbs else reader.lines


class _Reader:
    """Gives each recorded change to the command that it belongs to."""

    def __init__(self) -> None:
        self.lines: list[Line] = []
        self._changes: list[tuple[float, Command]] = []  # for the next command
        self._then: list[Command] = []  # for the last one
        self._recorded: dict[str, bool] = {}  # for each process that is on
        self._marked = False  # whether the last line was `recorded`

    def read(self, line: str, place: str) -> None:
        marked, self._marked = self._marked, line == "recorded"
        if self._marked:
            return
        if line.split()[0] in ("at", "then") and not marked:
            self._read_change(line)
            return
        command = parse(line)
        if marked and not command.turns_on:
            raise InputError("`recorded` goes above a command that turns a process on")
        if command.verb == "stop":
            self.end(place)
        self._add(replace(command, recorded=True) if marked else command, place)

    def end(self, place: str) -> None:
        """A recording may have been taken at any moment, so its processes end with it."""
        if self._changes:
            self._add(parse(f"wait {self._changes[-1][0]:.6f}s"), place)
        for process in [process for process, recorded in self._recorded.items() if recorded]:
            self._add(parse(f"{process} off"), place)
        self._close_last()

    def _read_change(self, line: str) -> None:
        if (match := _CHANGE.fullmatch(line)) is None:
            raise InputError("a recorded change looks like `at 20ms churn: link add A B`")
        change = replace(parse(match["what"]), process=match["by"], returning=match["by"] == "flap")
        if change.verb not in _CHANGE_VERBS:
            raise InputError(f"no process makes the change `{change.verb}`")
        if match["after"]:
            self._changes.append((units.duration(match["after"]), change))
        elif self.lines and self.lines[-1].command.changes_world and not self._changes:
            self._then.append(change)
        else:
            raise InputError("`then` must follow a command that changes the swarm")

    def _add(self, command: Command, place: str) -> None:
        self._close_last()
        if command.turns_on:
            self._recorded[command.turns_on] = command.recorded
        else:
            self._recorded.pop(command.verb.split()[0], None)
        if self._changes:
            command, self._changes = replace(command, changes=tuple(self._changes)), []
        self.lines.append(Line(command, place))

    def _close_last(self) -> None:
        if self._then:
            last = self.lines.pop()
            self.lines.append(Line(replace(last.command, then=tuple(self._then)), last.place))
            self._then = []


async def play(lines: Iterable[Line], executor: Executor) -> AsyncIterator[Reply]:
    """Carry out each line, and give its reply. A hold ends with them."""
    for line in lines:
        yield await play_line(line, executor)
    await end_hold(executor)


def lie_from_the_start(lines: Sequence[Line], executor: Executor) -> Sequence[Line]:
    """Call it before the swarm starts. It gives the lines after the opening `lie` commands.

    Over TCP and on workers, peers take their first steps before any command can reach them.
    """
    opening = list(itertools.takewhile(lambda line: line.command.verb == "lie", lines))
    trace = executor.trace if executor.settings.play is None else None
    if trace is not None and len(trace.windows) > 1:  # Its windows are played first.
        return lines
    for line in opening:
        line.command.apply(executor.world)
    return lines[len(opening) :]


async def play_line(line: Line, executor: Executor) -> Reply:
    """An error names the line."""
    try:
        return await executor.execute(line.command)
    except PeersError as error:
        error.args = (f"{line.place}: {error}",)
        if not (executor.losses and isinstance(error, InputError)):
            raise
        # The line names a peer that crashed with its worker, which is not the user's mistake.
        executor.note(f"skipped {error}")
        return None


async def end_hold(executor: Executor) -> None:
    if executor.world.held:
        await executor.execute(parse("release"))


def ends_unsettled(lines: Sequence[Line], settings: Settings) -> bool:
    """Whether a run ends at the scenario's `stop`, as that of a never-quiet algorithm does.

    Any other swarm still settles, so that a recording that ends with `stop` gives final values.
    """
    stops = bool(lines) and lines[-1].command.verb == "stop"
    return stops and traits_of(settings.algorithm).never_quiet


def rehearse(
    lines: list[Line], source: Graph | Trace, settings: Settings, *, then_settle: bool
) -> None:
    """Raise the InputError that any window or line would meet, without running a swarm."""
    if not (lines or settings.betweenness == "tree"):
        return
    then_settle = then_settle and not ends_unsettled(lines, settings)
    world = World(graph_of(source), settings)
    windows: Iterable[Line] = ()
    if isinstance(source, Trace) and settings.play is None:
        batches = changes(source, tick=settings.forget is not None)
        windows = (Line(c, f"window {n}") for n, batch in enumerate(batches, 1) for c in batch)
    elif isinstance(source, Trace) and settings.betweenness == "tree":
        # The scenario runs beside the play, so the file is tried on a world of its own.
        alone = World(source.graph, settings)
        for time_s, commands in instants(source, tick=False):
            with concerning(f"at {source.start + time_s:.15g} s of the file"):
                for command in commands:
                    command.apply(alone)
    for line in itertools.chain(windows, lines):
        with concerning(line.place):
            line.apply(world)
            untimed = line.command.verb == "settle" and not line.command.amount
            settles = untimed or (then_settle and [line] == lines[-1:])
            if settles and world.processes.endless and settings.timeout is None:
                raise InputError(world.processes.why_endless())


def write(commands: Iterable[Command], comments: Iterable[str] = ()) -> str:
    lines = [f"version {VERSION}", *(f"# {each}" for each in comments), *(c.text for c in commands)]
    return "".join(f"{line}\n" for line in lines)


def _check_version(line: str, first: bool) -> None:
    match = re.fullmatch(r"version\s+([1-9][0-9]{0,8})", line)
    if not (first and match):
        raise InputError("`version N` can only be the first line, with a whole number from 1")
    if int(match[1]) > VERSION:
        raise InputError(
            f"this scenario is version {match[1]}, and this release reads up to {VERSION}: "
            "upgrade centrality-peers"
        )
