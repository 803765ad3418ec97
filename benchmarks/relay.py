"""A token relayed round a ring by a user's algorithm, beside the same ring in SimPy."""

import asyncio
import time
from pathlib import Path

import msgpack
import simpy

import peers
from benchmarks.measure import report
from peers.base.system.clock import run_on

ACTORS = 256
HOPS = 200_000
REPEATS = 3


class Baton(peers.Message):
    hops: int


class Relay(peers.Algorithm):
    messages = (Baton,)

    def step(self, news, now):
        if news.links and self.peer.id == 0:
            self.peer.send(self.peer.out_neighbours, Baton(1))
        for _, baton in news.messages:
            if baton.hops < HOPS:
                self.peer.send(self.peer.out_neighbours, Baton(baton.hops + 1))


def run(data: Path | None) -> None:
    rings = (_with_peers, _with_simpy, lambda: run_on("real", _bare()))
    rounds = [[rate() for rate in rings] for _ in range(REPEATS)]
    ours, theirs, bare = map(max, zip(*rounds, strict=True))
    report("messages a second", f"peers {ours:,.0f} with msgpack, SimPy {theirs:,.0f} without")
    report("against SimPy", f"{ours / theirs:.2f}x")
    report("a bare ring of tasks and msgpack against SimPy", f"{bare / theirs:.2f}x")


async def _bare() -> float:
    """The least that a task for each actor and a codec can cost."""
    loop = asyncio.get_running_loop()
    inboxes = [loop.create_future() for _ in range(ACTORS)]

    async def actor(index: int) -> None:
        while (hops := msgpack.unpackb(await inboxes[index - 1])[-1]) < HOPS:
            inboxes[index - 1] = loop.create_future()
            inboxes[index].set_result(pack(("baton", index, 1, hops, 0, hops + 1)))

    pack = msgpack.Packer().pack
    tasks = [asyncio.create_task(actor(index)) for index in range(ACTORS)]
    inboxes[0].set_result(pack([1]))
    started = time.perf_counter()
    await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    return HOPS / (time.perf_counter() - started)


def _with_peers() -> float:
    stats = peers.run(f"ring:{ACTORS}", directed=True, algorithm=Relay).stats
    return stats["kinds"]["baton"]["messages"] / stats["time"]


def _with_simpy() -> float:
    environment = simpy.Environment()
    inboxes = [simpy.Store(environment) for _ in range(ACTORS)]

    def actor(inbox, onward):
        while (hops := (yield inbox.get())) < HOPS:
            onward.put(hops + 1)

    for index in range(ACTORS):
        environment.process(actor(inboxes[index - 1], inboxes[index]))
    inboxes[0].put(1)
    started = time.perf_counter()
    environment.run()
    return HOPS / (time.perf_counter() - started)
