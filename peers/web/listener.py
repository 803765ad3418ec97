"""Accepting connections to the control port, within bounds on their number and their idling."""

import asyncio
import socket
import ssl
from collections import Counter

from aiohttp import web

HANDSHAKE_TIMEOUT_S = 10.0
"""From connecting, TLS included, to the first request that the guard lets through."""

MOST_STRANGERS = 64
MOST_CONNECTIONS = 256


class Listener:
    def __init__(self) -> None:
        self._strangers: dict[asyncio.Task[None], str] = {}  # with their addresses, oldest first
        self._welcomes: dict[object, asyncio.Event] = {}  # by aiohttp's handler

    def admit(self, request: web.Request) -> None:
        """This request's connection may stay."""
        if (welcome := self._welcomes.get(request.protocol)) is not None:
            welcome.set()

    async def keep(
        self, port_socket: socket.socket, server: web.Server, tls: ssl.SSLContext | None
    ) -> None:
        port_socket.setblocking(False)
        try:
            while True:
                try:
                    caller, address = await asyncio.get_running_loop().sock_accept(port_socket)
                except OSError:  # the caller has gone already, or files have run out
                    await asyncio.sleep(0.05)
                    continue
                if len(server.connections) >= MOST_CONNECTIONS:
                    caller.close()
                    continue
                stranger = asyncio.create_task(self._receive(caller, server, tls))
                self._strangers[stranger] = address[0]
                stranger.add_done_callback(self._strangers.pop)
                await asyncio.sleep(0)  # a task that is cancelled before it starts closes nothing
                if len(self._strangers) > MOST_STRANGERS:
                    # To turn the newcomer away would let idle callers lock the user out.
                    ((busiest, _),) = Counter(self._strangers.values()).most_common(1)
                    oldest = next(task for task, at in self._strangers.items() if at == busiest)
                    oldest.cancel()
                    await asyncio.wait([oldest])
        finally:
            for stranger in self._strangers:
                stranger.cancel()
            await asyncio.gather(*self._strangers, return_exceptions=True)

    async def _receive(
        self, caller: socket.socket, server: web.Server, tls: ssl.SSLContext | None
    ) -> None:
        handler, transport = server(), None
        welcome = self._welcomes[handler] = asyncio.Event()
        try:
            async with asyncio.timeout(HANDSHAKE_TIMEOUT_S):
                transport, _ = await asyncio.get_running_loop().connect_accepted_socket(
                    lambda: handler, caller, ssl=tls
                )
                await welcome.wait()
        except OSError:
            pass
        finally:
            del self._welcomes[handler]
            if transport is not None and not welcome.is_set():
                transport.abort()
