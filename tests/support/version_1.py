"""A leaf that speaks version 1, from docs/reference/protocol.md and none of our code."""

import asyncio
import contextlib
import functools
import itertools
import operator
import struct

import msgpack

from tests.support.handshake import framed, greet, mac, read_frame


def digest(numbers):
    return functools.reduce(operator.xor, (n * 0x9E3779B97F4A7C15 % 2**60 for n in numbers), 0)


class Leaf:
    """Computes closeness beside one neighbour. It sends its states only when it is asked for them.

    `agreeing_beats` counts the neighbour's heartbeats in a row whose digest was that of what we
    hold, with no request from the neighbour in between.
    """

    def __init__(self, id, neighbour):
        self.id, self.neighbour = id, neighbour
        self.agreeing_beats = 0
        self.connections = 0
        self.levels = []
        self._numbers = itertools.count(1)
        self._held, self._published = {}, {}  # by slot: the number, and the fields
        self._publish()

    async def dial(self, address):
        while True:
            with contextlib.suppress(OSError):
                await self.serve(*await asyncio.open_connection(*address))
            await asyncio.sleep(0.01)

    async def serve(self, reader, writer):
        with contextlib.closing(writer), contextlib.suppress(EOFError, ConnectionError):
            if await self._shake_hands(reader, writer):
                self.connections += 1
                while True:
                    to, envelope = await read_frame(reader)
                    assert to == [self.id]
                    for answer in self._receive(*msgpack.unpackb(envelope)):
                        writer.write(framed([self.neighbour], msgpack.packb(answer)))

    async def _shake_hands(self, reader, writer):
        ours, theirs = await greet(reader, writer, self.id, version=1)
        if theirs[1] != 1:
            return False
        if self.id < self.neighbour:
            writer.write(framed("proof", mac(b"", b"dial", ours, theirs)))
            return await read_frame(reader) == ["proof", mac(b"", b"hear", ours, theirs)]
        assert await read_frame(reader) == ["proof", mac(b"", b"dial", theirs, ours)]
        writer.write(framed("proof", mac(b"", b"hear", theirs, ours)))
        return True

    def _receive(self, kind, sender, incarnation, number, key, *fields):
        if kind == "heartbeat":
            ours = digest(number for number, _ in self._published.values())
            yield self._envelope("heartbeat", 0, True, ours)
            self.agreeing_beats += 1
            if fields[1] != digest(number for number, _ in self._held.values()):
                self.agreeing_beats = 0
                listing = [[*slot, number] for slot, (number, _) in self._held.items()]
                yield self._envelope("resend", 0, number, listing)
        elif kind == "resend":
            self.agreeing_beats = 0
            for (of, key), (number, fields) in self._published.items():
                yield [of, self.id, 1, number, key, *fields]
            for of, key, _ in fields[1]:
                if (of, key) not in self._published:
                    yield self._envelope("withdrawal", key, of)
        else:
            if kind == "withdrawal":
                self._held.pop((fields[0], key), None)
            else:
                self._held[kind, key] = (number, fields)
            self._publish()

    def _envelope(self, kind, key, *fields):
        return [kind, self.id, 1, next(self._numbers), key, *fields]

    def _publish(self):
        self.levels, states = [[self.id]], {}
        for t in itertools.count():
            if ("level", t) not in self._held:
                if self._held.get(("depth", "level"), (0, [t]))[1][0] < t:
                    states["depth", "level"] = (t,)
                break
            ids = [id for (id,) in struct.iter_unpack("<I", self._held["level", t][1][0])]
            if not (ids := [id for id in ids if id != self.id]):
                states["depth", "level"] = (t,)
                break
            self.levels.append(ids)
        for t, ids in enumerate(self.levels):
            states["level", t] = (struct.pack(f"<{len(ids)}I", *ids), b"")
        earlier = {(slot, fields): number for slot, (number, fields) in self._published.items()}
        self._published = {
            slot: (earlier.get((slot, fields)) or next(self._numbers), fields)
            for slot, fields in states.items()
        }
