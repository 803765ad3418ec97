"""Workers as child processes, each on a line made of its standard input and output.

They are new interpreters and not `multiprocessing` children, which would run a user's script again.
"""

import asyncio
import contextlib
import functools
import os
import struct
import sys
import threading
from asyncio.subprocess import PIPE, Process
from typing import BinaryIO

from peers.network.tcp import LOOPBACK
from peers.placement.worker_client import WorkerClient
from peers.placement.worker_server import WorkerServer
from peers.system.clock import run_on
from peers.system.process import ONE_SWARM, relax_collector

_LENGTH = struct.Struct(">Q")


class Processes:
    def __init__(self, count: int) -> None:
        self._count = count
        self._children: list[Process] = []

    async def launch(self) -> list[WorkerClient]:
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        for _ in range(self._count):
            child = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-c", f"from {__name__} import work; work()"),
                stdin=PIPE,
                stdout=PIPE,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": path},
                start_new_session=True,  # Ctrl-C is for the parent
            )
            self._children.append(child)
        return [
            WorkerClient(
                f"worker process {child.pid}", LOOPBACK, functools.partial(_exchange, child)
            )
            for child in self._children
        ]

    async def terminate(self) -> None:
        for child in self._children:
            with contextlib.suppress(ProcessLookupError):
                child.kill()  # it holds nothing that is worth a tidy exit
        for child in self._children:
            if child.stdin is not None:
                child.stdin.close()
            if child.stdout is not None:
                await child.stdout.read()  # to its end, or the pipe would stay open
            await child.wait()


async def _exchange(child: Process, request: bytes) -> bytes:
    if child.stdin is None or child.stdout is None or child.stdin.is_closing():
        raise EOFError
    child.stdin.write(_LENGTH.pack(len(request)) + request)
    (length,) = _LENGTH.unpack(await child.stdout.readexactly(_LENGTH.size))
    return await child.stdout.readexactly(length)


def work() -> None:
    """The life of a child."""
    relax_collector(ONE_SWARM)
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # a user's algorithm may print
    sys.stdout = sys.stderr

    async def live() -> None:
        arguments = (requests, answers, asyncio.get_running_loop())
        threading.Thread(target=_listen, args=arguments, daemon=True).start()
        await asyncio.Event().wait()

    run_on("real", live())


def _listen(requests: BinaryIO, answers: BinaryIO, loop: asyncio.AbstractEventLoop) -> None:
    """The pipe closes when the parent ends, however it ends. This thread notices at once."""
    server = WorkerServer()

    async def answer(request: bytes) -> None:
        reply = await server.answer(request)
        with contextlib.suppress(OSError):
            answers.write(_LENGTH.pack(len(reply)) + reply)
            answers.flush()

    while len(header := requests.read(_LENGTH.size)) == _LENGTH.size:
        asyncio.run_coroutine_threadsafe(answer(requests.read(*_LENGTH.unpack(header))), loop)
    os._exit(1)
