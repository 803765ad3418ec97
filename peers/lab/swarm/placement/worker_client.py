"""The parent's end of its connection to one worker, and the interface that starts workers."""

import asyncio
import contextlib
import pickle
from collections.abc import Awaitable, Callable
from typing import Any, Protocol

from peers.base.errors import PeersError

SILENCE_LIMIT_S = 300.0
"""A worker answers between two turns of its loop. One that takes this long counts as dead."""

Answer = tuple[Any, PeersError | None, str | None]
"""The value that was asked for, and the site's failure and note on a stray, if it has them."""


class WorkerClient:
    """Sends requests to one worker, in the order they are made, even if none is awaited."""

    def __init__(
        self, name: str, interface: str, exchange: Callable[[bytes], Awaitable[bytes]]
    ) -> None:
        """`exchange` raises OSError or EOFError if the worker is gone."""
        self.name = name
        self.interface = interface  # the address on which the worker's host is to listen
        self.dead = False
        self.limit_s = SILENCE_LIMIT_S
        self._exchange = exchange
        self._requests: asyncio.Queue[tuple[bytes, asyncio.Future[Answer | None]]] = asyncio.Queue()
        self._waiting: set[asyncio.Future[Answer | None]] = set()
        self._task = asyncio.create_task(self._serve())

    def ask(self, name: str, *arguments: object) -> asyncio.Future[Answer | None]:
        """The answer is None if the worker has died."""
        answer: asyncio.Future[Answer | None] = asyncio.get_running_loop().create_future()
        if self.dead:
            answer.set_result(None)
        else:
            self._requests.put_nowait((pickle.dumps((name, arguments)), answer))
            self._waiting.add(answer)
            answer.add_done_callback(self._waiting.discard)
        return answer

    def mark_dead(self) -> None:
        """Give the worker up, and answer every pending request with None."""
        self.dead = True
        self._task.cancel()
        for answer in self._waiting:
            if not answer.done():
                answer.set_result(None)

    async def close(self) -> None:
        self.mark_dead()
        await asyncio.gather(self._task, return_exceptions=True)

    async def _serve(self) -> None:
        try:
            with contextlib.suppress(OSError, EOFError):
                while True:
                    request, answer = await self._requests.get()
                    async with asyncio.timeout(self.limit_s):
                        reply = await self._exchange(request)
                    if not answer.done():
                        answer.set_result(pickle.loads(reply))
        finally:
            self.mark_dead()


class Launcher(Protocol):
    """A way to start and end workers: as child processes, or on Dask."""

    async def launch(self) -> list[WorkerClient]:
        """Start the workers."""

    async def terminate(self) -> None:
        """End all that were started."""
