"""A host's TCP endpoint: a listener, and one connection to each host that it has links with.

Of two hosts, the one with the lower id dials, and dials again with backoff whenever the connection
is gone. A closed connection tells the peers nothing: they learn of a fault by silence alone.
"""

import asyncio
import contextlib
import socket
from collections import Counter
from collections.abc import Callable, MutableMapping, Sequence

from peers.network.connection import Connection
from peers.network.dial_errors import DialErrors, Tell
from peers.network.security import Security
from protocol import MalformedError, ProtocolError

Address = tuple[str, int]

LOOPBACK = "127.0.0.1"
FIRST_BACKOFF_S = 0.01
LONGEST_BACKOFF_S = 0.5
CONNECT_TIMEOUT_S = 10.0
# How many handshakes may be pending, besides one for each host that we have links with.
SPARE_HANDSHAKES = 64

_NO_SECURITY = Security()


class Endpoint:
    """Listens for one host, and keeps it connected to the hosts given to `connect_to`.

    There is at most one open connection to each of them. Parcels pass only after the handshake.
    """

    def __init__(
        self,
        id: int,
        directory: MutableMapping[int, Address],
        receive: Callable[[int, Sequence[int], bytes], bool],
        set_congested: Callable[[bool], None],
        *,
        security: Security = _NO_SECURITY,
        bind: Address = (LOOPBACK, 0),
        on_refusal: Tell | None = None,
        on_breach: Tell | None = None,
    ) -> None:
        """Raises InputError if `security` will not do for `bind`.

        `on_refusal` is told of a wrong secret, another version or a TLS failure, which any caller
        can bring about. `on_breach` is told of other errors of a host that we dialled or that has
        the secret. Each is told once for a host and a cause.
        """
        security.require_for(bind[0])
        self.id = id
        self.receive = receive
        self.connections: dict[int, Connection] = {}  # by host, once the handshake is done
        self._directory = directory
        self._set_congested = set_congested
        self._security = security
        self._server_context = security.server_context()
        self._client_context = security.client_context()
        self._address = bind
        self._dial_errors = DialErrors(id, on_refusal, on_breach)
        self._wanted: set[int] = set()
        self._dialers: dict[int, asyncio.Task[None]] = {}
        self._callers: dict[Connection, None] = {}  # those still in the handshake, oldest first
        self._blocked: set[Connection] = set()
        self._server: asyncio.Server | None = None
        self._reserved: socket.socket | None = None

    @property
    def connected(self) -> bool:
        return len(self.connections) == len(self._wanted)

    async def listen(self) -> None:
        """Listen on the host's old port if that is still ours, or else where `bind` says."""
        listener = self._reserved or _bind(self._address)
        self._reserved = None
        self._directory[self.id] = listener.getsockname()[:2]
        try:
            self._server = await asyncio.get_running_loop().create_server(
                lambda: Connection(self, self._security.secret, self._server_context),
                sock=listener,
                backlog=socket.SOMAXCONN,
            )
        except OSError:
            listener.close()
            raise

    def connect_to(self, hosts: set[int]) -> None:
        """Keep connections to these hosts from now on, and to no others."""
        for host in hosts - self._wanted:
            if host in self._directory:
                self._security.require_for(self._directory[host][0])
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
        """Close every socket. With `reserve`, keep the port bound for the next `listen`."""
        dialers = list(self._dialers.values())
        self.connect_to(set())
        for connection in list(self._callers):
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

    def accepted(self, connection: Connection) -> None:
        if self._server is None:
            connection.close()
            return
        self._callers[connection] = None
        if len(self._callers) > SPARE_HANDSHAKES + len(self._wanted):
            # Close the oldest caller from the address that has the most. Refusing the newest would
            # let idle callers lock a neighbour out.
            ((busiest, _),) = Counter(each.origin for each in self._callers).most_common(1)
            next(each for each in self._callers if each.origin == busiest).close()

    def opened(self, connection: Connection, host: int) -> None:
        if host not in self._wanted or (connection.dialled is None) != (host < self.id):
            raise MalformedError(f"host {host} has no link with host {self.id} to dial for")
        self._callers.pop(connection, None)
        if (earlier := self.connections.get(host)) is not None:
            earlier.close()  # The other side dialled again, so it has given this one up.
        self.connections[host] = connection

    def blocked(self, connection: Connection, blocked: bool) -> None:
        (self._blocked.add if blocked else self._blocked.discard)(connection)
        self._set_congested(bool(self._blocked))

    def failed(self, connection: Connection, error: ProtocolError) -> None:
        self._dial_errors.add(connection, error, self._wanted)

    def closed(self, connection: Connection) -> None:
        self._callers.pop(connection, None)
        if connection.host is not None and self.connections.get(connection.host) is connection:
            del self.connections[connection.host]
        if connection in self._blocked:
            self.blocked(connection, False)

    async def _dial(self, host: int) -> None:
        loop = asyncio.get_running_loop()
        backoff_s = FIRST_BACKOFF_S
        while True:
            connection = Connection(self, self._security.secret, self._client_context, host)
            try:
                async with asyncio.timeout(CONNECT_TIMEOUT_S):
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
    family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
    # asyncio turns off Nagle's algorithm only on a socket that names its protocol.
    bound = socket.socket(family, proto=socket.IPPROTO_TCP)
    try:
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind(address)
    except OSError:
        bound.close()
        raise
    return bound
