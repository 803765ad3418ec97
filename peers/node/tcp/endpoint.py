"""A host's TCP endpoint: a listener, and one connection to each host that it has links with.

Of two hosts, the one with the lower id dials, and dials again whenever the connection is gone or
doubtful. A doubtful connection is closed only when a new one replaces it, so a host that was merely
busy loses nothing. A closed connection tells the peers nothing: they learn of a fault by silence.
"""

import asyncio
import contextlib
import math
import socket
import sys
from collections import Counter
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from dataclasses import dataclass
from functools import partial

from peers.node.tcp import liveness
from peers.node.tcp.agreement import Agreement
from peers.node.tcp.connection import Connection
from peers.node.tcp.dial_errors import DialErrors, Note
from peers.node.tcp.dialler import FIRST_BACKOFF_S, Dialler
from peers.node.tcp.handshake import Handshake
from peers.node.tcp.security import Security
from protocol import VERSION, MalformedError, ProtocolError, UnknownKindError

Address = tuple[str, int]

LOOPBACK = "127.0.0.1"
# How many handshakes may be pending, besides one for each host that we have links with.
SPARE_HANDSHAKES = 64

_NO_SECURITY = Security()


@dataclass(frozen=True)
class Standalone:
    """What an endpoint needs when its neighbours were set up separately, and so may differ."""

    agreement_with: Callable[[int], Agreement]
    """Asked at each handshake, for any host that has the secret."""
    set_version: Callable[[int, int], None]
    """Told the host and the version of each connection that opens."""
    names: Mapping[int, str]
    version_1_silence_s: float
    """Version 1 has no keepalives, so the silence to allow it depends on the peers' heartbeats."""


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
        on_refusal: Note | None = None,
        on_breach: Note | None = None,
        standalone: Standalone | None = None,
    ) -> None:
        """Raises InputError if `security` will not do for `bind`.

        `on_refusal` is told of a wrong secret, another version, a TLS failure or a lack of file
        descriptors, which any caller can bring about. `on_breach` is told of all else that is amiss
        with a host that we dialled or that has the secret. Neither is told a thing twice.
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
        self._standalone = standalone
        names = standalone.names if standalone else {}
        self._dial_errors = DialErrors(id, names, on_refusal, on_breach)
        self._wanted: set[int] = set()
        self._diallers: dict[int, Dialler] = {}
        self._check_timer: asyncio.TimerHandle | None = None  # runs while any host is wanted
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
                self._new_connection,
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
            if (dialler := self._diallers.pop(host, None)) is not None:
                dialler.stop()
            if (connection := self.connections.get(host)) is not None:
                connection.close()
        for host in hosts - self._wanted:
            if host > self.id or self._standalone is not None:
                self._diallers[host] = Dialler(
                    partial(self._directory.__getitem__, host),
                    partial(self._new_connection, host),
                    enquiring=host < self.id,
                )
                self._diallers[host].start()
        self._wanted = hosts
        if hosts and self._check_timer is None:
            self._schedule_check()
        elif not hosts and self._check_timer is not None:
            self._check_timer.cancel()
            self._check_timer = None

    def disconnect(self, host: int) -> None:
        """Stop wanting a host, and end its handshakes too, which may hold terms that are stale."""
        self.connect_to(self._wanted - {host})
        for caller in [each for each in self._callers if each.handshake.host == host]:
            caller.close()

    def write(self, host: int, to: Sequence[int], payload: bytes, background: bool) -> bool:
        """False if there is no connection, and the message is lost."""
        connection = self.connections.get(host)
        if connection is not None:
            connection.write(to, payload, background)
        return connection is not None

    async def close(self, *, reserve: bool = False) -> None:
        """Close every socket. With `reserve`, keep the port bound for the next `listen`."""
        dialling = [task for dialler in self._diallers.values() for task in dialler.stop()]
        self.connect_to(set())
        for connection in list(self._callers):
            connection.close()
        server, self._server = self._server, None
        if server is not None:
            server.close()
        await asyncio.gather(*dialling, asyncio.sleep(0), return_exceptions=True)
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

    def opened(self, connection: Connection, host: int) -> bool:
        version = connection.handshake.version
        if host not in self._wanted or (connection.dialled is None) != (host < self.id):
            if version > 1:
                return False  # The higher host was enquiring, and the terms have told it all.
            raise MalformedError(f"host {host} has no link with host {self.id} to dial for")
        self._callers.pop(connection, None)
        earlier, self.connections[host] = self.connections.get(host), connection
        if earlier is not None:
            earlier.close()  # The dialler has given this one up.
        if host in self._diallers:
            self._diallers[host].stop(keep=connection)
        if version == 1:
            silence_s = self._standalone.version_1_silence_s if self._standalone else math.inf
            connection.liveness.patience += silence_s / liveness.CHECK_EVERY_S
        if self._standalone is not None:
            self._standalone.set_version(host, version)
        self._dial_errors.opened(connection, host)
        return True

    def recovered(self, host: int) -> None:
        if host in self._diallers:
            self._diallers[host].stop()

    def ignored(self, connection: Connection, error: UnknownKindError) -> None:
        self._dial_errors.ignored(connection, error)

    def blocked(self, connection: Connection, blocked: bool) -> None:
        (self._blocked.add if blocked else self._blocked.discard)(connection)
        self._set_congested(bool(self._blocked))

    def failed(self, connection: Connection, error: ProtocolError) -> None:
        self._dial_errors.add(connection, error, self._wanted)

    def closed(self, connection: Connection) -> None:
        self._callers.pop(connection, None)
        if connection.host is not None and self.connections.get(connection.host) is connection:
            del self.connections[connection.host]
            if connection.host in self._diallers:
                self._diallers[connection.host].start(FIRST_BACKOFF_S)
        if connection in self._blocked:
            self.blocked(connection, False)

    def _new_connection(self, dialled: int | None = None, version: int = VERSION) -> Connection:
        handshake = Handshake(
            self.id, self._security.secret, self._agreement_with, dialled, version
        )
        context = self._server_context if dialled is None else self._client_context
        return Connection(self, handshake, context)

    def _agreement_with(self, host: int) -> Agreement:
        if self._standalone is not None:
            return self._standalone.agreement_with(host)
        # These hosts were all given their options and links by one process.
        return Agreement({} if host in self._wanted else None)

    def _schedule_check(self) -> None:
        loop = asyncio.get_running_loop()
        self._check_timer = loop.call_later(
            liveness.CHECK_EVERY_S, self._check_liveness, loop.time() + liveness.CHECK_EVERY_S
        )

    def _check_liveness(self, due: float) -> None:
        self._schedule_check()
        if asyncio.get_running_loop().time() - due < liveness.LATE_S:
            for host in self._wanted:
                self._watch(host)
        for connection in self.connections.values():
            connection.keep_alive()
        if not self.connected:
            self._dial_errors.check_descriptors(len(self._wanted) - len(self.connections))

    def _watch(self, host: int) -> None:
        if (connection := self.connections.get(host)) is not None:
            connection.liveness.note_check()
            if not connection.liveness.doubtful:
                return
            if connection.handshake.version == 1 and connection.dialled is None:
                connection.close()  # Nothing else makes a host of version 1 dial again.
        if host in self._diallers:
            self._diallers[host].note_check()


def _bind(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
    # asyncio turns off Nagle's algorithm only on a socket that names its protocol.
    bound = socket.socket(family, proto=socket.IPPROTO_TCP)
    try:
        # Windows needs no option to bind a port again, and with this one it would share a port
        # that another program is listening on.
        if sys.platform != "win32":
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind(address)
    except OSError:
        bound.close()
        raise
    return bound
