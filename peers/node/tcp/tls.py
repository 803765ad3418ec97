"""TLS over bytes in memory, without I/O.

The event loops' own TLS hides a connection until its handshake is over. By running TLS ourselves
we see a connection from its first byte, so we can count it, time it out and tell why it failed.
"""

import ssl

from protocol import TlsError

_RECORD_STARTS = (b"\x15\x03", b"\x16\x03")  # of an alert and of a handshake
_VERSION_ALERT = b"\x15\x03\x03\x00\x02\x02\x46"
_RECORD_BYTES = 2**14


def looks_like_tls(start: bytes) -> bool:
    return start.startswith(_RECORD_STARTS)


class Tls:
    """One side of a TLS session: `open` decrypts what arrives, and `seal` encrypts what leaves."""

    def __init__(self, context: ssl.SSLContext, *, server: bool) -> None:
        self.ready = False  # whether the TLS handshake is done, so that `seal` may be given data
        # Whether the other side has ended the session. Any later bytes would only pile up unread.
        self.ended = False
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._session = context.wrap_bio(self._incoming, self._outgoing, server_side=server)

    def open(self, data: bytes) -> bytes:
        """The plain text that `data` completes. Send `seal(b"")` next, even after a TlsError."""
        self._incoming.write(data)
        pieces = []
        try:
            if not self.ready:
                self._session.do_handshake()
                self.ready = True
            while piece := self._session.read(_RECORD_BYTES):
                pieces.append(piece)
            self.ended = True
        except ssl.SSLWantReadError:
            pass
        except ssl.SSLZeroReturnError:
            self.ended = True
        except ssl.SSLError as error:
            if not self.ready and not self._outgoing.pending:
                # Send an alert anyway, so that a side without TLS can tell that we use it.
                self._outgoing.write(_VERSION_ALERT)
            raise TlsError(f"TLS failed: {_cause(error)}") from None
        return b"".join(pieces)

    def seal(self, data: bytes) -> bytes:
        """The bytes to send: any pending TLS records, and then `data`, encrypted."""
        if data:
            self._session.write(data)
        return self._outgoing.read()


def _cause(error: ssl.SSLError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"we do not trust its certificate ({error.verify_message})"
    reason = (error.reason or "unknown error").lower().replace("_", " ")
    if reason in ("wrong version number", "http request"):
        return "it does not use TLS, and we do"
    if "alert" in reason and ("unknown ca" in reason or "certificate" in reason):
        return f"it does not trust our certificate ({reason})"
    return reason
