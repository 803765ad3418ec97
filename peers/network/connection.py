"""One TCP connection between two hosts: a hello each way, then parcels."""

import asyncio
from collections.abc import Sequence
from typing import Protocol, cast

from protocol import MalformedError, ProtocolError
from protocol.framing import (
    MAX_FRAME_BYTES,
    MAX_HELLO_BYTES,
    FrameReader,
    Hello,
    pack_parcel,
    unpack_parcel,
)

HANDSHAKE_TIMEOUT_S = 10.0
STALL_TIMEOUT_S = 30.0
HIGH_WATER_BYTES = 4 * 2**20


class Owner(Protocol):
    """The endpoint that a connection reports to."""

    id: int

    def opened(self, connection: "Connection", host: int) -> None:
        """The other side has said who it is. Raises ProtocolError to turn it away."""

    def received(self, host: int, to: Sequence[int], payload: bytes) -> bool: ...

    def blocked(self, connection: "Connection", blocked: bool) -> None: ...

    def closed(self, connection: "Connection", error: ProtocolError | None) -> None: ...


class Connection(asyncio.Protocol):
    def __init__(self, owner: Owner, dialled: int | None = None) -> None:
        self.host: int | None = None  # known once the handshake is done
        self.dialled = dialled
        self.balance = 0  # parcels written less parcels read, leaving out background traffic
        self.done = asyncio.Event()
        self._owner = owner
        self._loop = asyncio.get_running_loop()
        self._reader = FrameReader(MAX_HELLO_BYTES)
        self._transport: asyncio.Transport | None = None
        self._batch: list[bytes] = []
        self._watchdog: asyncio.TimerHandle | None = None

    def write(self, to: Sequence[int], payload: bytes, background: bool) -> None:
        if not self._batch:  # all that one turn of the loop produces goes out in one write
            self._loop.call_soon(self._flush)
        self._batch.append(pack_parcel(to, payload))
        self.balance += not background

    def close(self, error: ProtocolError | None = None) -> None:
        if self.done.is_set():
            return
        self.done.set()
        self._watch(None)
        if self._transport is not None:
            self._transport.abort()
        self._owner.closed(self, error)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        if self.done.is_set():
            self._transport.abort()
            return
        self._transport.set_write_buffer_limits(HIGH_WATER_BYTES)
        self._transport.write(Hello(self._owner.id).encode())
        self._watch(HANDSHAKE_TIMEOUT_S)

    def data_received(self, data: bytes) -> None:
        try:
            for body in self._reader.feed(data):
                if self.host is None:
                    self._greet(Hello.decode(body))
                else:
                    self.balance -= not self._owner.received(self.host, *unpack_parcel(body))
        except ProtocolError as error:
            self.close(error)

    def eof_received(self) -> None:
        try:
            self._reader.finish()
        except ProtocolError as error:
            self.close(error)

    def connection_lost(self, exc: Exception | None) -> None:
        self.close()

    def pause_writing(self) -> None:
        self._watch(STALL_TIMEOUT_S)  # a host that has stopped reading must not hold us for good
        self._owner.blocked(self, True)

    def resume_writing(self) -> None:
        self._watch(None)
        self._owner.blocked(self, False)

    def _greet(self, hello: Hello) -> None:
        if self.dialled not in (None, hello.host):
            raise MalformedError(f"host {hello.host} answered at the address of {self.dialled}")
        self._owner.opened(self, hello.host)
        self.host = hello.host
        self._reader.limit_bytes = MAX_FRAME_BYTES
        self._watch(None)

    def _flush(self) -> None:
        data, self._batch = b"".join(self._batch), []
        if self._transport is not None and not self._transport.is_closing():
            self._transport.write(data)

    def _watch(self, timeout_s: float | None) -> None:
        """Close the connection after this long, unless called again first."""
        if self._watchdog is not None:
            self._watchdog.cancel()
        self._watchdog = None if timeout_s is None else self._loop.call_later(timeout_s, self.close)
