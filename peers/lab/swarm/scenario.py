"""Scenario files: reading and checking a whole one, and recording one from a live swarm."""

import codecs
import itertools
import re
from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from peers.base.errors import InputError, PeersError, concerning
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Event, Executor, Reply
from peers.lab.swarm.sources import graph_of
from peers.lab.world.commands import Command
from peers.lab.world.language import parse
from peers.lab.world.playback import instants
from peers.lab.world.windows import changes
from peers.lab.world.world import World
from peers.peer.program.traits import traits_of
from topologies import Graph, Trace

VERSION = 1

_LARGEST_BYTES = 64 * 2**20


@dataclass(frozen=True)
class Line:
    command: Command
    place: str  # It goes in front of error messages, as in "split.scenario, line 3".


def read(path: Path) -> list[Line]:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_BYTES + 1)
        if len(data) > _LARGEST_BYTES:
            raise InputError(f"{path} is over {_LARGEST_BYTES >> 20} MiB, too large for a scenario")
        utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return parse_text(data.decode("utf-16" if utf16 else "utf-8-sig"), str(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{path} is not text: save it as UTF-8") from None


def parse_text(text: str, name: str) -> list[Line]:
    lines = []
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
                lines.append(Line(parse(line), place))
        first = False
    verbs = [line.command.verb for line in lines]
    return lines[: verbs.index("stop") + 1] if "stop" in verbs else lines


async def play(lines: Iterable[Line], executor: Executor) -> AsyncIterator[Reply]:
    """Carry out each line, and give its reply. An error names its line."""
    for line in lines:
        try:
            reply = await executor.execute(line.command)
        except PeersError as error:
            error.args = (f"{line.place}: {error}",)
            if not (executor.losses and isinstance(error, InputError)):
                raise
            # The line names a peer that crashed with its worker, which is not the user's mistake.
            executor.note(f"skipped {error}")
        else:
            yield reply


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
            line.command.apply(world)
            untimed = line.command.verb == "settle" and not line.command.amount
            settles = untimed or (then_settle and [line] == lines[-1:])
            if settles and world.processes.endless and settings.timeout is None:
                raise InputError(world.processes.why_endless())


def write(commands: Iterable[Command], comments: Iterable[str] = ()) -> str:
    lines = [f"version {VERSION}", *(f"# {each}" for each in comments), *(c.text for c in commands)]
    return "".join(f"{line}\n" for line in lines)


class Recorder:
    """Writes each accepted command, after a `wait` for the time that passed with none."""

    def __init__(self, append: Callable[[str], object], comment: str) -> None:
        self._append = append
        # The lines written so far account for the swarm's clock up to this time.
        self._written_s = 0.0
        append(write([], [comment]))

    def __call__(self, event: Event) -> None:
        if (idle_ms := round((event.started_s - self._written_s) * 1000)) > 1:
            self._append(f"wait {idle_ms}ms\n")
        self._written_s = max(self._written_s, event.ended_s)
        self._append(f"{event.command.text}\n")


def _check_version(line: str, first: bool) -> None:
    match = re.fullmatch(r"version\s+([1-9][0-9]{0,8})", line)
    if not (first and match):
        raise InputError("`version N` can only be the first line, with a whole number from 1")
    if int(match[1]) > VERSION:
        raise InputError(
            f"this scenario is version {match[1]}, and this release reads up to {VERSION}: "
            "upgrade centrality-peers"
        )
