"""Endpoints on loopback that keep all that they report."""

import asyncio
import contextlib
from dataclasses import dataclass, field

from peers.node.tcp.endpoint import Endpoint
from peers.node.tcp.security import Security
from tests.support.handshake import (
    SECRET,
)


@dataclass
class End:
    """An endpoint, with all that it has reported."""

    endpoint: Endpoint = None
    parcels: list = field(default_factory=list)
    refusals: list = field(default_factory=list)
    breaches: list = field(default_factory=list)


@contextlib.asynccontextmanager
async def end(id, directory, links, security):
    made = End()
    made.endpoint = Endpoint(
        id,
        directory,
        lambda *parcel: made.parcels.append(parcel),
        lambda congested: None,
        security=security,
        on_refusal=made.refusals.append,
        on_breach=made.breaches.append,
    )
    try:
        await made.endpoint.listen()
        made.endpoint.connect_to(links)
        yield made
    finally:
        await made.endpoint.close()


@contextlib.asynccontextmanager
async def pair(dialling, listening):
    directory = {}
    async with end(1, directory, {0}, listening) as high, end(0, directory, {1}, dialling) as low:
        yield low, high


@contextlib.asynccontextmanager
async def listener(security=None):
    """Host 1, which waits for host 0, and its address."""
    directory = {}
    async with end(1, directory, {0}, security or Security(SECRET)) as high:
        yield high, directory[1]


@contextlib.asynccontextmanager
async def dialler_of(answer):
    """Host 0, which finds this coroutine where it looks for host 1."""

    async def serve(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(EOFError, ConnectionError):
            await answer(reader, writer)
            await reader.read()

    with contextlib.closing(await asyncio.start_server(serve, "127.0.0.1", 0)) as server:
        async with end(0, {1: server.sockets[0].getsockname()}, {1}, Security(SECRET)) as low:
            yield low


def with_tls(pem, name="ours", secret=SECRET):
    return Security(secret, pem / f"{name}.cert", pem / f"{name}.key", pem / f"{name}.ca")
