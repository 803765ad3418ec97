"""Dialling one host until a connection opens."""

import asyncio
from collections.abc import Callable

from peers.node.tcp import liveness
from peers.node.tcp.connection import Connection
from protocol import VERSION

FIRST_BACKOFF_S = 0.01
LONGEST_BACKOFF_S = 0.5
CONNECT_TIMEOUT_S = 10.0


class Dialler:
    """Dials with backoff from `start` until `stop`, which its endpoint calls when it is connected.

    An attempt that gets no answer may be slow, or may have been swallowed by a partition that has
    since healed. So it is given its full time, while a second one beside it is renewed every few
    checks.

    A dialler that is `enquiring` belongs to the host that should be dialled. It makes one attempt
    every few checks, only to compare terms, because a host that lacks the link would never dial.
    """

    def __init__(
        self,
        address: Callable[[], tuple[str, int]],
        new_connection: Callable[[int], Connection],
        *,
        enquiring: bool,
    ) -> None:
        """`new_connection` is given the version to speak."""
        self._address = address
        self._new_connection = new_connection
        self._enquiring = enquiring
        self._tasks: list[asyncio.Task[None]] = []  # at most two, the older first
        self._pending: set[Connection] = set()
        self._checks = 0  # since the latest attempt began

    def start(self, after_s: float = 0.0) -> None:
        if not self._tasks and not self._enquiring:
            self._add_task(after_s)

    def note_check(self) -> None:
        """Call it at each check of liveness that finds no connection, or only a doubtful one."""
        self.start()
        self._checks += 1
        if self._checks >= liveness.PATIENCE_CHECKS:
            if len(self._tasks) > 1:
                self._tasks.pop().cancel()
            self._add_task(0.0)

    def stop(self, keep: Connection | None = None) -> list[asyncio.Task[None]]:
        """Give up all attempts but `keep`. The tasks are returned so that they can be awaited."""
        tasks, self._tasks = self._tasks, []
        pending, self._pending = self._pending, set()
        self._checks = 0
        for task in tasks:
            task.cancel()
        for connection in pending - {keep}:
            connection.close()
        return tasks

    def _add_task(self, after_s: float) -> None:
        self._checks = 0
        self._tasks.append(asyncio.create_task(self._keep_dialling(after_s)))

    async def _keep_dialling(self, wait_s: float) -> None:
        while True:
            await asyncio.sleep(wait_s)
            older = await self._attempt(VERSION)
            if older is not None and not self._enquiring:
                await self._attempt(older)
            if self._enquiring or len(self._tasks) > 1:
                self._tasks = [each for each in self._tasks if each is not asyncio.current_task()]
                return
            wait_s = min(max(2 * wait_s, FIRST_BACKOFF_S), LONGEST_BACKOFF_S)

    async def _attempt(self, version: int) -> int | None:
        """Returns once it has failed, with the version of the answer if that was an older one."""
        self._checks = 0
        connection = self._new_connection(version)
        self._pending.add(connection)
        try:
            async with asyncio.timeout(CONNECT_TIMEOUT_S):
                loop = asyncio.get_running_loop()
                await loop.create_connection(lambda: connection, *self._address())
            await connection.done.wait()
        except OSError:
            pass
        finally:
            if connection in self._pending:
                self._pending.remove(connection)
                connection.close()
        return connection.handshake.older_version
