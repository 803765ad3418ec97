"""One TCP connection between two hosts: TLS if it is wanted, the handshake, then parcels."""

import asyncio
import ssl
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, cast

from peers.node.tcp import liveness
from peers.node.tcp.handshake import REFUSAL, Handshake
from peers.node.tcp.tls import Tls, looks_like_tls
from protocol import ProtocolError, SecretError, TlsError, UnknownKindError, VersionError
from protocol.framing import (
    KEEPALIVE_BYTES,
    KEEPALIVES,
    MAX_FRAME_BYTES,
    MAX_HANDSHAKE_BYTES,
    FrameReader,
    pack_keepalive,
    pack_parcel,
    unpack_parcel,
)

HANDSHAKE_TIMEOUT_S = 10.0
STALL_TIMEOUT_S = 30.0
HIGH_WATER_BYTES = 4 * 2**20


class Owner(Protocol):
    """The endpoint that a connection reports to."""

    receive: Callable[[int, Sequence[int], bytes], bool]

    def accepted(self, connection: "Connection") -> None:
        """Another host has dialled us, and has not yet said who it is."""

    def opened(self, connection: "Connection", host: int) -> bool:
        """The handshake is done. Returns whether to keep the connection, or raises an error."""

    def recovered(self, host: int) -> None:
        """The connection with this host was doubtful, and has turned out to work."""

    def ignored(self, connection: "Connection", error: UnknownKindError) -> None: ...

    def blocked(self, connection: "Connection", blocked: bool) -> None: ...

    def failed(self, connection: "Connection", error: ProtocolError) -> None: ...

    def closed(self, connection: "Connection") -> None: ...


class Connection(asyncio.Protocol):
    """Runs the handshake, then passes each parcel to its owner. A protocol error closes it."""

    def __init__(self, owner: Owner, handshake: Handshake, context: ssl.SSLContext | None) -> None:
        self.host: int | None = None  # known once the handshake is done
        self.dialled = handshake.host  # None if the other side dialled us
        self.origin = ""  # the other side's IP address
        self.handshake = handshake
        self.liveness = liveness.Liveness()
        self.balance = 0  # parcels written less parcels read, leaving out background traffic
        self.done = asyncio.Event()
        self._owner = owner
        self._loop = asyncio.get_running_loop()
        self._tls = None if context is None else Tls(context, server=self.dialled is None)
        self._reader = FrameReader(MAX_HANDSHAKE_BYTES)
        self._transport: asyncio.Transport | None = None
        self._batch: list[bytes] = []
        self._heard = False
        self._flushed_at = 0.0
        self._said_hears = True  # in our latest keepalive
        self._watchdog: asyncio.TimerHandle | None = None

    def write(self, to: Sequence[int], payload: bytes, background: bool) -> None:
        if not self._batch:  # all that one turn of the loop produces goes out in one write
            self._loop.call_soon(self._flush)
        self._batch.append(pack_parcel(to, payload))
        self.balance += not background

    def keep_alive(self) -> None:
        """Send a keepalive if we have been quiet, or if our latest one no longer holds."""
        hears = self.liveness.hears
        quiet = self._loop.time() - self._flushed_at > liveness.CHECK_EVERY_S / 2
        if self.handshake.version > 1 and (quiet or hears != self._said_hears):
            self._said_hears = hears
            self._send(pack_keepalive(hears))

    def close(self) -> None:
        if self.done.is_set():
            return
        self.done.set()
        self._set_watchdog(None)
        if self._transport is not None:
            self._transport.abort()
        self._owner.closed(self)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        if self.done.is_set():
            self._transport.abort()
            return
        self.origin = (transport.get_extra_info("peername") or ("",))[0]
        self._transport.set_write_buffer_limits(HIGH_WATER_BYTES)
        self._set_watchdog(HANDSHAKE_TIMEOUT_S)
        if self._tls is None:
            self._send(self.handshake.opening())
        else:
            self._decrypt(self._tls, b"")
        if self.dialled is None:
            self._owner.accepted(self)

    def data_received(self, data: bytes) -> None:
        try:
            if self._tls is not None:
                data = self._decrypt(self._tls, data)
            elif not self._heard and looks_like_tls(data):
                raise TlsError("TLS failed: it uses TLS, and we were given no certificate")
            self._heard = True
            bodies = self._reader.feed(data)
            if self.host is None:
                self._continue_handshake(bodies)
            if self.host is not None:
                self._receive(self.host, bodies)
            if self._tls is not None and self._tls.ended:
                self.close()
        except ProtocolError as error:
            self._fail(error)

    def eof_received(self) -> None:
        try:
            self._reader.finish()
        except ProtocolError as error:
            self._fail(error)

    def connection_lost(self, exc: Exception | None) -> None:
        self.close()

    def pause_writing(self) -> None:
        # A host that has stopped reading must not block us for ever.
        self._set_watchdog(STALL_TIMEOUT_S)
        self._owner.blocked(self, True)

    def resume_writing(self) -> None:
        self._set_watchdog(None)
        self._owner.blocked(self, False)

    def _decrypt(self, tls: Tls, data: bytes) -> bytes:
        was_ready = tls.ready
        try:
            plain = tls.open(data)
        finally:
            self._send(b"")
        if tls.ready and not was_ready:
            self._send(self.handshake.opening())
        return plain

    def _receive(self, host: int, bodies: Iterator[bytes]) -> None:
        was_doubtful = self.liveness.doubtful
        self.liveness.data_arrived()
        receive = self._owner.receive
        for body in bodies:
            if len(body) == KEEPALIVE_BYTES and body in KEEPALIVES:
                self.liveness.keepalive_arrived(KEEPALIVES[body])
                continue
            to, payload = unpack_parcel(body)
            try:
                if not receive(host, to, payload):
                    self.balance -= 1
            except UnknownKindError as error:
                if self.handshake.version == 1:
                    raise
                self._owner.ignored(self, error)
        if was_doubtful and not self.liveness.doubtful:
            self._owner.recovered(host)

    def _continue_handshake(self, bodies: Iterator[bytes]) -> None:
        """Take the frames of the handshake, and leave any that follow them."""
        handshake = self.handshake
        for body in bodies:
            answer = handshake.receive(body)
            if handshake.proved:
                self._reader.limit_bytes = MAX_FRAME_BYTES
            if handshake.older_version is not None:
                self.close()
                return
            if handshake.finished and handshake.host is not None:
                if self._owner.opened(self, handshake.host):
                    self.host = handshake.host
                    self._set_watchdog(None)
                    self._send(answer)
                else:
                    self._close_after_writing()
                return
            self._send(answer)

    def _fail(self, error: ProtocolError) -> None:
        self._owner.failed(self, error)
        if self.host is not None:
            self.close()
            return
        if isinstance(error, SecretError) and self.dialled is None:
            self._send(REFUSAL)
        elif isinstance(error, VersionError) or (isinstance(error, TlsError) and not self._tls):
            self._send(self.handshake.unsent_hello())
        self._close_after_writing()

    def _close_after_writing(self) -> None:
        """Stop reading, but send what has been written, since it tells the other side the cause.

        The handshake's time limit still applies.
        """
        if self._transport is not None:
            self._transport.close()

    def _flush(self) -> None:
        data, self._batch = b"".join(self._batch), []
        self._flushed_at = self._loop.time()
        self._send(data)

    def _send(self, data: bytes) -> None:
        if self._transport is not None and not self._transport.is_closing():
            self._transport.write(data if self._tls is None else self._tls.seal(data))

    def _set_watchdog(self, timeout_s: float | None) -> None:
        """Close the connection after this long, unless called again first."""
        if self._watchdog is not None:
            self._watchdog.cancel()
        self._watchdog = None if timeout_s is None else self._loop.call_later(timeout_s, self.close)
