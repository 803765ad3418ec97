"""Telling the user why connections fail: once, although a dialler tries twice a second."""

import logging
from collections.abc import Callable

from peers.network.connection import Connection
from protocol import ProtocolError, SecretError, TlsError, VersionError

_MOST_STRANGERS = 64  # complaints about them; they must not fill the memory or the terminal

_log = logging.getLogger("peers")

Tell = Callable[[str], None]


class DialErrors:
    def __init__(self, id: int, on_refusal: Tell | None, on_breach: Tell | None) -> None:
        self._id = id
        self._on_refusal = on_refusal
        self._on_breach = on_breach
        self._told: set[tuple[int | str, type[ProtocolError]]] = set()
        self._strangers = 0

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
        if tell is None or key in self._told or (not known and self._strangers >= _MOST_STRANGERS):
            return
        self._told.add(key)
        self._strangers += not known
        who = f"a caller at {origin}" if host is None else f"host {host} at {origin}"
        tell(f"no connection with {who}: {error}")
