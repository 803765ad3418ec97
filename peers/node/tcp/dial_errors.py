"""Telling the user why connections fail, and what is amiss with those that open."""

import errno
import logging
import socket
from collections.abc import Callable, Mapping

from peers.node.tcp.connection import Connection
from protocol import ProtocolError, SecretError, TlsError, UnknownKindError, VersionError
from protocol.errors import MismatchError

# The most errors reported for callers that are not neighbours, so that they cannot fill the memory
# or the terminal.
_MOST_UNKNOWN_CALLERS = 64

_log = logging.getLogger("peers")

Note = Callable[[str], None]


class DialErrors:
    """Reports each cause once for each host, although a dialler tries again twice a second."""

    def __init__(
        self, id: int, names: Mapping[int, str], on_refusal: Note | None, on_breach: Note | None
    ) -> None:
        self._id = id
        self._names = names
        self._on_refusal = on_refusal
        self._on_breach = on_breach
        self._told: dict[tuple[int | str, object], str] = {}  # by who, and by the kind of cause
        self._unknown_callers = 0
        self._told_of_descriptors = False

    def add(self, connection: Connection, error: ProtocolError, neighbours: set[int]) -> None:
        _log.info("host %d closed a connection: %s", self._id, error, exc_info=error)
        if isinstance(error, SecretError | TlsError | VersionError):
            note = self._on_refusal
        elif connection.handshake.proved or connection.dialled is not None:
            note = self._on_breach
        else:
            return  # noise from a port scanner or a browser
        host = connection.handshake.host
        known = host is not None and host in neighbours
        key = (host if host is not None and known else connection.origin, type(error))
        # A neighbour that is started again with other options may differ in another way.
        cause = str(error) if known and isinstance(error, MismatchError) else ""
        if (
            note is None
            or self._told.get(key) == cause
            or (not known and self._unknown_callers >= _MOST_UNKNOWN_CALLERS)
        ):
            return
        self._told[key] = cause
        self._unknown_callers += not known
        note(f"no connection with {self._who(connection)}: {error}")

    def opened(self, connection: Connection, host: int) -> None:
        self._told.pop((host, MismatchError), None)
        if connection.handshake.version == 1:
            self._note(connection, 1, "speaks protocol version 1, so its options are not compared")

    def ignored(self, connection: Connection, error: UnknownKindError) -> None:
        self._note(connection, "ignored", f"sends an {error}, which is ignored")

    def check_descriptors(self, missing: int) -> None:
        """Report it if no socket can be opened. A listener in that state is told nothing."""
        if self._on_refusal is None or self._told_of_descriptors:
            return
        try:
            socket.socket().close()
        except OSError as error:
            if error.errno in (errno.EMFILE, errno.ENFILE):
                self._told_of_descriptors = True
                self._on_refusal(
                    f"out of file descriptors ({error.strerror}), with no connection to {missing} "
                    "of the neighbours: each needs one, so raise `ulimit -n`"
                )

    def _note(self, connection: Connection, cause: object, text: str) -> None:
        host = connection.handshake.host
        if self._on_breach is not None and host is not None and (host, cause) not in self._told:
            self._told[host, cause] = ""
            self._on_breach(f"{self._who(connection)} {text}")

    def _who(self, connection: Connection) -> str:
        if (host := connection.handshake.host) is None:
            return f"a caller at {connection.origin}"
        name = self._names.get(host, str(host))
        return f"host {host}{'' if name == str(host) else f' ({name})'} at {connection.origin}"
