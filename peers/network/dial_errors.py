"""Telling the user why connections fail."""

import logging
from collections.abc import Callable

from peers.network.connection import Connection
from protocol import ProtocolError, SecretError, TlsError, VersionError

# The most errors reported for callers that are not neighbours, so that they cannot fill the memory
# or the terminal.
_MOST_UNKNOWN_CALLERS = 64

_log = logging.getLogger("peers")

Tell = Callable[[str], None]


class DialErrors:
    """Reports each cause once for each host, although a dialler tries again twice a second."""

    def __init__(self, id: int, on_refusal: Tell | None, on_breach: Tell | None) -> None:
        self._id = id
        self._on_refusal = on_refusal
        self._on_breach = on_breach
        self._told: set[tuple[int | str, type[ProtocolError]]] = set()
        self._unknown_callers = 0

    def add(self, connection: Connection, error: ProtocolError, neighbours: set[int]) -> None:
        _log.info("host %d closed a connection: %s", self._id, error, exc_info=error)
        if isinstance(error, SecretError | TlsError | VersionError):
            tell = self._on_refusal
        elif connection.handshake.proved or connection.dialled is not None:
            tell = self._on_breach
        else:
            return  # noise from a port scanner or a browser
        host, origin = connection.handshake.host, connection.origin
        known = host is not None and host in neighbours
        key = (host if host is not None and known else origin, type(error))
        if (
            tell is None
            or key in self._told
            or (not known and self._unknown_callers >= _MOST_UNKNOWN_CALLERS)
        ):
            return
        self._told.add(key)
        self._unknown_callers += not known
        who = f"a caller at {origin}" if host is None else f"host {host} at {origin}"
        tell(f"no connection with {who}: {error}")
