"""Commands from standard input: a prompt on a terminal, plain lines from anything else."""

import asyncio
import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.output import create_output

from peers.base.errors import CheckError, InputError, InvariantError, UnsettledError
from peers.cli.console import complain, note, say
from peers.lab.records.export.text import printable
from peers.lab.swarm.driver import Driver
from peers.lab.swarm.executor import Reply
from peers.lab.world.language import answer_help, completions, parse_words
from peers.lab.world.words import split_words

_STATUS_EVERY_S = 0.25
_MOST_COMPLETIONS = 200


class CommandReader:
    """Takes commands until `stop`, or until standard input ends."""

    def __init__(self, driver: Driver, report: Callable[[Reply], None]) -> None:
        self._driver = driver
        self._report = report
        # The command from the prompt that is being carried out, if there is one.
        self._typed: asyncio.Task[bool] | None = None
        self._status = ""

    async def serve(self) -> None:
        if sys.stdin is None:
            return
        if not sys.stdin.isatty():
            await self._read_lines()
        elif _in_foreground():
            await self._prompt()

    def interrupt(self) -> bool:
        """Cancel the command that was typed, if one is running."""
        return self._typed is not None and self._typed.cancel()

    async def _carry_out(self, line: str) -> bool:
        """True if the line was `stop`."""
        line = line.strip()
        if line and not line.startswith("#"):
            try:
                words = split_words(line)
                if answer := answer_help(words):
                    say(answer)
                    return False
                command = parse_words(words)
                self._report(await self._driver.execute(command))
                return command.verb == "stop"
            except (InputError, UnsettledError, CheckError) as error:
                complain(str(error))
        return False

    async def _read_lines(self) -> None:
        loop = asyncio.get_running_loop()
        lines: asyncio.Queue[bytes] = asyncio.Queue(64)

        def read() -> None:
            # Unbuffered: a daemon thread that holds a buffer's lock would abort Python's exit.
            with contextlib.suppress(Exception), open(0, "rb", 0, closefd=False) as stdin:
                for line in stdin:
                    asyncio.run_coroutine_threadsafe(lines.put(line), loop).result()

        threading.Thread(target=read, name="stdin", daemon=True).start()
        while not await self._carry_out((await lines.get()).decode("utf-8-sig", "replace")):
            pass

    async def _prompt(self) -> None:
        say("Type `help` for the commands. Tab completes.")
        session: PromptSession[str] = PromptSession(
            "peers> ",
            history=_history(),
            completer=_Completer(self._driver),
            complete_while_typing=False,
            bottom_toolbar=lambda: self._status,
            refresh_interval=_STATUS_EVERY_S,
            output=create_output(sys.stderr),
        )
        following = asyncio.create_task(self._follow_status())
        try:
            while True:
                try:
                    line = await session.prompt_async(handle_sigint=False)
                except KeyboardInterrupt:
                    line = "" if session.default_buffer.text else "stop"
                except EOFError:
                    note("the prompt is closed, and the swarm runs on; Ctrl-C stops it")
                    return
                self._typed = asyncio.create_task(self._carry_out(line))
                try:
                    await asyncio.wait([self._typed])
                finally:
                    self._typed.cancel()
                if not self._typed.cancelled() and self._typed.result():
                    return
        finally:
            following.cancel()

    async def _follow_status(self) -> None:
        while True:
            started = time.process_time()
            try:
                status = await self._driver.look(self._driver.executor.observer.status)
            except InvariantError as error:
                self._status = f" {printable(str(error))}"
                return
            settled = "judged settled" if "judged" in status else "settled"
            settled += " with liars" * ("liars" in status)
            counts = ("running", "paused", "crashed", "links", "messages", "dropped", "suspicions")
            self._status = " | ".join(
                [
                    f" {settled if status['settled'] else 'settling'} at {status['time']:.1f}s",
                    *(f"{status[name]:,} {name}" for name in counts if status[name]),
                    *map(printable, status["processes"]),
                ]
            )
            # On a large swarm the verdict takes long, so it is asked for less often.
            await asyncio.sleep(max(_STATUS_EVERY_S, min(5, 10 * (time.process_time() - started))))


class _Completer(Completer):
    def __init__(self, driver: Driver) -> None:
        self._world = driver.executor.world

    def get_completions(
        self, document: Document, complete_event: CompleteEvent
    ) -> Iterator[Completion]:
        *words, start = document.text_before_cursor.lstrip().split(" ")
        names = [self._world.names[id] for id in list(self._world.status)]
        choices = completions([word for word in words if word], names)
        fitting = [choice for choice in choices if choice.lstrip("'").startswith(start.lstrip("'"))]
        for choice in fitting[:_MOST_COMPLETIONS]:
            yield Completion(choice, -len(start), printable(choice))


def _in_foreground() -> bool:
    """A background job that read its terminal would be stopped."""
    try:
        return sys.platform == "win32" or os.tcgetpgrp(0) == os.getpgrp()
    except OSError:  # The terminal is not the controlling one, so it cannot stop us.
        return True


def _history() -> History:
    try:
        folder = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
        path = folder / "centrality-peers" / "history"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    except (OSError, RuntimeError):
        return InMemoryHistory()
    return FileHistory(path)
