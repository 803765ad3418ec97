"""Writing a snapshot log. docs/reference/formats.md gives the format."""

import asyncio
import contextlib
import json
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from peers.base import files
from peers.base.errors import PeersError
from peers.base.system.clock import sleep_unnoticed
from peers.lab.records.timeline import frames
from peers.lab.swarm.executor import Event, Executor

FORMAT = "centrality-peers snapshots"
VERSION = 1

_SHORTEST_DEFAULT_S = 0.1
# A snapshot of a larger swarm costs more, so they are taken less often.
_DEFAULT_PER_PEER_S = 0.001


@contextlib.asynccontextmanager
async def keep_log(executor: Executor, path: Path, every_s: float | None) -> AsyncIterator[None]:
    """Log the swarm now, every `every_s` on its clock, at each settling, and at the end."""
    if every_s is None:
        every_s = max(_SHORTEST_DEFAULT_S, _DEFAULT_PER_PEER_S * len(executor.world.status))
    with files.LogFile(path, executor.note) as file:
        writer = _Writer(executor, file)
        executor.listeners.append(writer.note)
        executor.observer.on_settled.append(writer.snapshot)
        periodic = []
        try:
            about = frames.describe(executor)
            writer.write({"format": FORMAT, "version": VERSION, **about, "every_s": every_s})
            await writer.snapshot()
            if file.failure is None:
                periodic.append(asyncio.create_task(writer.keep_on(every_s)))
                yield
        finally:
            executor.listeners.remove(writer.note)
            executor.observer.on_settled.remove(writer.snapshot)
            for task in periodic:
                task.cancel()
            await writer.snapshot()
            await asyncio.gather(*periodic, return_exceptions=True)


class _Writer:
    def __init__(self, executor: Executor, file: files.LogFile) -> None:
        self._executor = executor
        self._file = file
        self._previous: frames.Frame | None = None

    def write(self, line: dict[str, Any]) -> None:
        self._file.write(json.dumps(line, separators=(",", ":")) + "\n")

    def note(self, event: Event) -> None:
        self.write({"type": "command", **frames.command_of(event)})

    async def snapshot(self) -> None:
        try:
            frame = await frames.take(self._executor)
        except PeersError:  # A peer has failed, which whoever waits for the swarm will report.
            return
        previous = self._previous
        if previous is None or (frame["time"] >= previous["time"] and frame != previous):
            self.write({"type": "snapshot", **frames.changes(frame, previous)})
            self._previous = frame

    async def keep_on(self, every_s: float) -> None:
        while self._file.failure is None:
            await sleep_unnoticed(every_s)
            await self.snapshot()
