"""The handshake as docs/reference/protocol.md gives it, with none of the product's code."""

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
    numbers = b"".join(number.to_bytes(4) for number in (dialler[1], dialler[2], listener[2]))
    return hmac.digest(secret, b"peers " + role + numbers + dialler[3] + listener[3], "sha256")


async def greet(reader, writer, host, version=2):
    """Our hello, and theirs."""
    ours = ["hello", version, host, os.urandom(16)]
    writer.write(framed(*ours))
    return ours, await read_frame(reader)


def terms(link, **options):
    return framed("terms", {"options": options, "link": link})


ANY_LINK = terms({})
"""The terms of a host that is not a standalone node."""

BOTH_WAYS = {"out": {}, "in": {}}


async def dial(address, host, secret=b"", *, version=2, terms=ANY_LINK, **options):
    """Connect as this host and send the proof and the terms, leaving the answers unread."""
    reader, writer = await asyncio.open_connection(*address, **options)
    proof = framed("proof", mac(secret, b"dial", *await greet(reader, writer, host, version)))
    writer.write(proof + (terms if version > 1 else b""))
    return reader, writer


async def listen(reader, writer, host, secret=b""):
    ours, theirs = await greet(reader, writer, host)
    assert await read_frame(reader) == ["proof", mac(secret, b"dial", theirs, ours)]
    writer.write(framed("proof", mac(secret, b"hear", theirs, ours)) + ANY_LINK)
    assert await read_frame(reader) == ["terms", {"options": {}, "link": {}}]
