"""Starting, setting up and ending child processes.

A `Child` answers requests from an event loop, one at a time. A `process_pool` runs independent
calls for a command that has no event loop. Either kind leaves Ctrl-C to the parent, and ends when
the parent does, even if the parent is killed.
"""

import asyncio
import contextlib
import multiprocessing
import os
import signal
import struct
import sys
import threading
import types
from asyncio.subprocess import PIPE, Process
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Self

from peers.base.system.clock import run_on
from peers.base.system.process import LASTING, relax_collector

_LENGTH = struct.Struct(">Q")


class Child:
    """The parent's end of a child process that answers requests on its standard input and output.

    The child is a new interpreter and not a `multiprocessing` child, because that would run the
    script of a user of the library again.
    """

    def __init__(self, process: Process) -> None:
        self.pid = process.pid
        self._process = process
        self._killed = False

    @classmethod
    async def start(cls, main: Callable[[], None]) -> Self:
        """Run `main`, a function at the top level of its module that calls `serve_parent`."""
        code = f"from {main.__module__} import {main.__name__}; {main.__name__}()"
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-c", code),
            stdin=PIPE,
            stdout=PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": path},
            start_new_session=True,  # so that Ctrl-C in the terminal reaches only the parent
        )
        return cls(process)

    async def exchange(self, request: bytes) -> bytes:
        """Send a request and return its answer. Raises EOFError or OSError if the child is gone."""
        requests, answers = self._process.stdin, self._process.stdout
        if requests is None or answers is None or requests.is_closing():
            raise EOFError
        requests.write(_LENGTH.pack(len(request)) + request)
        (length,) = _LENGTH.unpack(await answers.readexactly(_LENGTH.size))
        return await answers.readexactly(length)

    def kill(self) -> None:
        """End the child at once. It holds nothing that needs a tidy exit."""
        if not self._killed:  # A second try could reap the child behind the event loop's back.
            self._killed = True
            with contextlib.suppress(ProcessLookupError):
                self._process.kill()

    async def close(self) -> None:
        """Kill the child, and wait until it and its pipes are gone. No exchange may be pending."""
        self.kill()
        if self._process.stdin is not None:
            self._process.stdin.close()
        if self._process.stdout is not None:
            await self._process.stdout.read()  # The pipe stays open until it is read to its end.
        await self._process.wait()


def serve_parent(answer: Callable[[bytes], Awaitable[bytes]], gc_threshold: int = LASTING) -> None:
    """In a `Child`, answer requests on an event loop until the parent ends or `answer` raises."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A user's algorithm may read or print, and that must not touch the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr

    async def serve() -> None:
        loop = asyncio.get_running_loop()
        pending: asyncio.Queue[bytes] = asyncio.Queue()

        def read_requests() -> None:  # The pipe closes when the parent ends, however it ends.
            while len(header := requests.read(_LENGTH.size)) == _LENGTH.size:
                request = requests.read(*_LENGTH.unpack(header))
                loop.call_soon_threadsafe(pending.put_nowait, request)

        _set_up(read_requests, gc_threshold)
        while True:
            reply = await answer(await pending.get())
            with contextlib.suppress(OSError):
                answers.write(_LENGTH.pack(len(reply)) + reply)
                answers.flush()

    run_on("real", serve())


class _PoolProcess(SpawnProcess):
    """A child that does not run its parent's main script again, as `multiprocessing`'s own do.

    So a script that uses the library needs no main guard, and nothing that it defines can be sent.
    """

    def start(self) -> None:
        main, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = main


class _PoolContext(SpawnContext):
    Process = _PoolProcess


@contextlib.contextmanager
def process_pool(size: int) -> Iterator[Executor]:
    """A pool of child processes. Leaving the block ends them without waiting for their calls."""
    pool = ProcessPoolExecutor(size, _PoolContext(), _set_up_in_pool)
    try:
        yield pool
    finally:
        children = list(pool._processes.values())  # Python 3.14 has the first public way.
        pool.shutdown(wait=False, cancel_futures=True)
        for child in children:
            child.terminate()


def _set_up_in_pool() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if (parent := multiprocessing.parent_process()) is not None:
        _set_up(parent.join, LASTING)


def _set_up(until_parent_ends: Callable[[], None], gc_threshold: int) -> None:
    """Prepare a child. A thread watches the parent, so that a busy child also ends at once."""
    relax_collector(gc_threshold)

    def watch() -> None:
        until_parent_ends()
        os._exit(1)

    threading.Thread(target=watch, name="parent", daemon=True).start()
