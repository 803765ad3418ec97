"""A host's TCP endpoint: a listener, and one connection to each host that it has links with.

Of two hosts, the one with the lower id dials, and dials again with backoff whenever the connection
is gone. A closed connection tells the peers nothing: they learn of a fault by silence alone.
"""

import asyncio
import contextlib
import logging
import socket
from collections.abc import Callable, MutableMapping, Sequence

from peers.network.connection import Connection
from protocol import MalformedError, ProtocolError

Address = tuple[str, int]

LOOPBACK = "127.0.0.1"
FIRST_BACKOFF_S = 0.01
LONGEST_BACKOFF_S = 0.5

_log = logging.getLogger("peers")


class Endpoint:
    def __init__(
        self,
        id: int,
        directory: MutableMapping[int, Address],
        receive: Callable[[int, Sequence[int], bytes], bool],
        set_congested: Callable[[bool], None],
    ) -> None:
        self.id = id
        self.connections: dict[int, Connection] = {}  # by host, once the handshake is done
        self._directory = directory
        self._receive = receive
        self._set_congested = set_congested
        self._wanted: set[int] = set()
        self._dialers: dict[int, asyncio.Task[None]] = {}
        self._greeting: set[Connection] = set()
        self._blocked: set[Connection] = set()
        self._server: asyncio.Server | None = None
        self._reserved: socket.socket | None = None

    @property
    def connected(self) -> bool:
        return len(self.connections) == len(self._wanted)

    async def listen(self) -> None:
        """Listen on the host's old port if that is still ours, or else on any free one."""
        listener = self._reserved or _bind((LOOPBACK, 0))
        self._reserved = None
        self._directory[self.id] = listener.getsockname()[:2]
        self._server = await asyncio.get_running_loop().create_server(
            self._connection, sock=listener, backlog=socket.SOMAXCONN
        )

    def connect_to(self, hosts: set[int]) -> None:
        """Keep connections to these hosts from now on, and to no others."""
        for host in self._wanted - hosts:
            if (dialer := self._dialers.pop(host, None)) is not None:
                dialer.cancel()
            if (connection := self.connections.get(host)) is not None:
                connection.close()
        for host in hosts - self._wanted:
            if host > self.id:
                self._dialers[host] = asyncio.create_task(self._dial(host))
        self._wanted = hosts

    def write(self, host: int, to: Sequence[int], payload: bytes, background: bool) -> bool:
        """False if there is no connection, and the message is lost."""
        connection = self.connections.get(host)
        if connection is not None:
            connection.write(to, payload, background)
        return connection is not None

    async def close(self, *, reserve: bool = False) -> None:
        """Close every socket. With `reserve`, no other program gets the port meanwhile."""
        dialers = list(self._dialers.values())
        self.connect_to(set())
        for connection in list(self._greeting):
            connection.close()
        server, self._server = self._server, None
        if server is not None:
            server.close()
        await asyncio.gather(*dialers, asyncio.sleep(0), return_exceptions=True)
        if reserve and server is not None:
            with contextlib.suppress(OSError):
                self._reserved = _bind(self._directory[self.id])
        elif not reserve and self._reserved is not None:
            self._reserved.close()
            self._reserved = None

    # What connections report.

    def opened(self, connection: Connection, host: int) -> None:
        if host not in self._wanted or (connection.dialled is None) != (host < self.id):
            raise MalformedError(f"host {host} has no link with host {self.id} to dial for")
        self._greeting.discard(connection)
        if (earlier := self.connections.get(host)) is not None:
            earlier.close()  # the other side has given it up, whether or not we were told
        self.connections[host] = connection

    def received(self, host: int, to: Sequence[int], payload: bytes) -> bool:
        return self._receive(host, to, payload)

    def blocked(self, connection: Connection, blocked: bool) -> None:
        (self._blocked.add if blocked else self._blocked.discard)(connection)
        self._set_congested(bool(self._blocked))

    def closed(self, connection: Connection, error: ProtocolError | None) -> None:
        if error is not None:
            _log.info("host %d closed a connection: %s", self.id, error, exc_info=error)
        self._greeting.discard(connection)
        if connection.host is not None and self.connections.get(connection.host) is connection:
            del self.connections[connection.host]
        if connection in self._blocked:
            self.blocked(connection, False)

    def _connection(self, dialled: int | None = None) -> Connection:
        connection = Connection(self, dialled)
        self._greeting.add(connection)
        return connection

    async def _dial(self, host: int) -> None:
        loop = asyncio.get_running_loop()
        backoff_s = FIRST_BACKOFF_S
        while True:
            connection = self._connection(host)
            try:
                await loop.create_connection(lambda: connection, *self._directory[host])  # noqa: B023
                await connection.done.wait()
            except OSError:
                pass
            finally:
                connection.close()
            if connection.host is not None:
                backoff_s = FIRST_BACKOFF_S
            await asyncio.sleep(backoff_s)
            backoff_s = min(2 * backoff_s, LONGEST_BACKOFF_S)


def _bind(address: Address) -> socket.socket:
    bound = socket.socket(proto=socket.IPPROTO_TCP)  # or asyncio leaves Nagle on
    try:
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind(address)
    except OSError:
        bound.close()
        raise
    return bound
