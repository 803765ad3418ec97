"""Computes references in a child process, so that they hold up neither the loop nor its GIL."""

import contextlib
import os
import pickle
from collections.abc import Sequence

from peers.base.system.child import Child, serve_parent
from peers.lab.records.timeline.checker import Question, Truth, solve
from peers.lab.records.timeline.frames import About

_LOWEST_PRIORITY = 19


class Solver:
    """Computes the reference for one graph at a time. The first call starts the process."""

    def __init__(self, about: About, columns: Sequence[str]) -> None:
        self.columns = columns
        self._about = about
        self._child: Child | None = None
        self._interrupted = False

    async def solve(self, asked: Question) -> Truth:
        """The result is empty if the process dies, which only leaves a gap in the chart."""
        if self._interrupted:  # The last answer arrived just before its process was killed.
            await self.close()
        try:
            self._child = self._child or await _start()
            if self._interrupted:  # It happened while the process was starting.
                raise EOFError
            reply = await self._child.exchange(pickle.dumps((self._about, asked, self.columns)))
        except (EOFError, OSError):
            await self.close()
            return {}
        truth: Truth = pickle.loads(reply)
        return truth

    def interrupt(self) -> None:
        """Make the pending `solve` give up. The next one starts a new process."""
        self._interrupted = True
        if self._child is not None:
            self._child.kill()

    async def close(self) -> None:
        """End the process. No `solve` may be pending."""
        child, self._child = self._child, None
        if child is not None:
            await child.close()
        self._interrupted = False


async def _start() -> Child:
    child = await Child.start(_serve_references)
    if hasattr(os, "setpriority"):  # The parent sets it, so that it covers the child's imports too.
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, child.pid, _LOWEST_PRIORITY)
    return child


def _serve_references() -> None:
    async def answer(request: bytes) -> bytes:
        return pickle.dumps(solve(*pickle.loads(request)))

    serve_parent(answer)
