"""A process that works out references, so that they take neither the swarm's loop nor its GIL."""

import contextlib
import multiprocessing
import os
from collections.abc import Sequence
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from peers.system.clock import aside
from peers.system.process import become_child
from peers.timeline.checker import Truth, solve


class Solver:
    """Takes one question at a time. The process starts with the first."""

    def __init__(self, about: dict[str, Any], columns: Sequence[str]) -> None:
        self.columns = columns
        self._about = about
        self._child: tuple[BaseProcess, Connection] | None = None

    async def solve(self, asked: dict[str, Any]) -> Truth:
        """Empty if the process is closed or dies, which leaves a gap in the chart and no more."""
        try:
            _, pipe = self._child = self._child or self._start()
            return await aside(lambda: _exchange(pipe, asked))
        except (EOFError, OSError):
            self.close()
            return {}

    def close(self) -> None:
        if self._child is not None:
            (process, _), self._child = self._child, None
            process.kill()  # multiprocessing reaps it later; to wait here would hold up the loop

    def _start(self) -> tuple[BaseProcess, Connection]:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(
            target=_answer, args=(theirs, self._about, self.columns), daemon=True
        )
        with theirs:
            process.start()
        if hasattr(os, "setpriority") and process.pid:  # from here, so that it covers the imports
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, process.pid, 19)
        return process, ours


def _exchange(pipe: Connection, asked: dict[str, Any]) -> Truth:
    pipe.send(asked)
    truth: Truth = pipe.recv()
    return truth


def _answer(pipe: Connection, about: dict[str, Any], columns: Sequence[str]) -> None:
    become_child()
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send(solve(about, pipe.recv(), columns))
