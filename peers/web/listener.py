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
        # Connections that are not yet admitted, oldest first, each with the caller's address.
        self._strangers: dict[asyncio.Task[None], str] = {}
        # For each of aiohttp's handlers, the event that admits its connection.
        self._welcomes: dict[object, asyncio.Event] = {}

    def admit(self, request: web.Request) -> None:
        """Mark this request's connection as admitted, so that it is not closed for idling."""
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
                except OSError:  # The caller has gone already, or files have run out.
                    await asyncio.sleep(0.05)
                    continue
                if len(server.connections) >= MOST_CONNECTIONS:
                    caller.close()
                    continue
                stranger = asyncio.create_task(self._receive(caller, server, tls))
                self._strangers[stranger] = address[0]
                stranger.add_done_callback(self._strangers.pop)
                # Let the task start: one that is cancelled before it starts would not close its
                # socket.
                await asyncio.sleep(0)
                if len(self._strangers) > MOST_STRANGERS:
                    # Close an old connection and not the new one, or idle callers could lock the
                    # user out.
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
