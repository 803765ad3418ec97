"""Recording what happens to a live swarm, as a scenario that leads to the same graph."""

from collections.abc import Callable, Sequence

from peers.base.errors import InvariantError
from peers.lab.swarm import scenario
from peers.lab.swarm.executor import Event, Executor
from peers.lab.swarm.hold_commands import SINGLE_STEPS
from peers.lab.world.commands import Command
from peers.lab.world.quoting import quote

_ROOM_TO_END_BYTES = 1000


class Recorder:
    """Writes each accepted command and each change that a process makes, in the order of the world.

    A change or a held step is written as it is made, and a command that only waits or looks when
    it ends. Time that passes under no such command becomes a `wait`. Use it only on the swarm's
    own loop.
    """

    def __init__(self, executor: Executor, append: Callable[[str], object], comment: str) -> None:
        self._executor = executor
        self._append = append
        self._room_bytes = scenario.LARGEST_BYTES - _ROOM_TO_END_BYTES
        self._ended = False
        # The commands written so far account for the swarm's clock up to this time.
        self._written_s = 0.0
        self._changed = False  # Whether a process has made a change since then.
        self._unfinished = 0  # The commands that have begun to wait or look, and have not ended.
        self._failed: Command | None = None  # The last command, if it failed.
        self._stopped = False
        self._held = False  # Whether the swarm is, after the commands written so far.
        self._write(scenario.write([], [comment]))
        executor.on_begin.append(self._note_beginning)
        executor.on_change.append(self._note_changes)
        executor.listeners.append(self._note_end)

    def last_line(self, *, failed: bool = False) -> str:
        """What brings the recording up to now.

        A command that fails ends a replay, though a live swarm goes on. So it is written only if
        it has `failed` the run, or if nothing has happened since.
        """
        if self._ended:
            return ""
        if self._failed and (failed or not self._executor.world.processes.endless):
            return f"{self._failed.text}\n"
        return self._wait() if self._changed or self._unfinished else ""

    def end(self, *, failed: bool = False) -> None:
        if not self._ended:
            self._append(self.last_line(failed=failed) + "stop\n" * self._stopped)
            self._ended = True

    def _note_beginning(self, command: Command) -> None:
        if not (self._failed and command.verb == "stop"):
            self._catch_up()
        if command.verb in SINGLE_STEPS:  # It never ends if its step raises an exception.
            self._write(f"{command.text}\n")
        else:
            self._unfinished += 1

    def _note_changes(self, commands: Sequence[Command]) -> None:
        """A command without text comes from a file or a tick, which a replay has too."""
        after_ms = (self._executor.observer.now_s - self._written_s) * 1000
        lines, commanded = [], False
        for command in commands:
            if command.process:
                when = "then" if commanded else f"at {round(after_ms, 3):.15g}ms"
                text = command.text or " ".join([command.verb, *map(quote, command.nodes)])
                lines.append(f"{when} {command.process}: {text}\n")
            elif command.text:
                self._catch_up(exactly=command.verb == "hold")
                self._held = self._executor.world.held
                lines += ["recorded\n" * bool(command.turns_on), f"{command.text}\n"]
                commanded = True
        if lines:
            self._write("".join(lines))
            self._changed = not commanded

    def _note_end(self, event: Event) -> None:
        command, failure = event.command, event.failure
        if command.changes_world or command.verb in SINGLE_STEPS:
            if not self._changed:
                self._written_s = max(self._written_s, event.ended_s)
            return
        self._unfinished -= 1
        breach = isinstance(failure, InvariantError)
        if command.verb == "stop":  # Processes go on until the values are read.
            self._stopped = True
        elif failure and not breach:
            self._failed = command
        elif command.verb == "wait" and self._written_s > event.started_s and not breach:
            self._catch_up()  # Other commands have come meanwhile, with some of its time.
        else:
            self._write(f"{command.text}\n")
            self._written_s, self._changed = max(self._written_s, event.ended_s), False

    def _catch_up(self, *, exactly: bool = False) -> None:
        if self._failed:
            self._write(f"# `{self._failed.text}` failed here\n")
        self._write(self._exact_wait() if exactly else self._wait())
        self._written_s, self._changed, self._failed = self._executor.observer.now_s, False, None

    def _wait(self) -> str:
        idle_ms = round((self._executor.observer.now_s - self._written_s) * 1000)
        return f"wait {idle_ms}ms\n" if idle_ms > 1 and not self._held else ""

    def _exact_wait(self) -> str:
        """What a held peer draws depends on its clock, so a hold must come at the same time."""
        idle_ms = round((self._executor.observer.now_s - self._written_s) * 1000, 1)
        first = self._executor.holding.kept_first_steps and not self._written_s
        return f"wait {idle_ms:.15g}ms\n" if idle_ms > 0 and not first else ""

    def _write(self, text: str) -> None:
        if self._ended or not text:
            return
        self._room_bytes -= len(text.encode(errors="backslashreplace"))
        if self._room_bytes >= 0:
            self._append(text)
            return
        self.end()
        why = f"the recording ends here, as a scenario holds {scenario.LARGEST_BYTES >> 20} MiB"
        self._append(f"# {why}\n")
        self._executor.note(why)
