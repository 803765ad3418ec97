"""The handshake as docs/protocol.md gives it, with none of the product's code."""

import asyncio
import contextlib
import hmac
import os

import msgpack

SECRET = b"correct horse battery staple"
OTHER_SECRET = b"incorrect horse battery staple"


def framed(*items):
    body = msgpack.packb(items)
    return len(body).to_bytes(4) + body


async def read_frame(reader):
    async with asyncio.timeout(30):
        return msgpack.unpackb(
            await reader.readexactly(int.from_bytes(await reader.readexactly(4)))
        )


async def read_to_end(reader, writer):
    """Wait until the other side closes."""
    with contextlib.closing(writer), contextlib.suppress(ConnectionError):
        await asyncio.wait_for(reader.read(), 30)


def mac(secret, role, dialler, listener):
    """The last two are hellos."""
    numbers = b"".join(number.to_bytes(4) for number in (1, dialler[2], listener[2]))
    return hmac.digest(secret, b"peers " + role + numbers + dialler[3] + listener[3], "sha256")


async def greet(reader, writer, host):
    """Our hello, and theirs."""
    ours = ["hello", 1, host, os.urandom(16)]
    writer.write(framed(*ours))
    return ours, await read_frame(reader)


async def dial(address, host, secret=b"", **options):
    """Connect as this host and send the proof, leaving the answer unread."""
    reader, writer = await asyncio.open_connection(*address, **options)
    writer.write(framed("proof", mac(secret, b"dial", *await greet(reader, writer, host))))
    return reader, writer


async def listen(reader, writer, host, secret=b""):
    ours, theirs = await greet(reader, writer, host)
    assert await read_frame(reader) == ["proof", mac(secret, b"dial", theirs, ours)]
    writer.write(framed("proof", mac(secret, b"hear", theirs, ours)))
