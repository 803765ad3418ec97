"""The single-token surfers on karate, beside a bare relay of as many messages."""

import asyncio
import time
from pathlib import Path

import msgpack

from benchmarks.measure import report
from benchmarks.swarm import swarm
from peers.base.system.clock import run_on
from peers.base.system.process import relax_collector

METHODS = {"walk": {}, "paper": {"visits": 20_000}}
RELAYS = 34
REPEATS = 3


def run(data: Path | None) -> None:
    relax_collector()
    for method, options in METHODS.items():
        ours, bare = [], []
        for _ in range(REPEATS):
            seconds, messages = run_on("real", _surf(method, options))
            ours.append(seconds)
            bare.append(run_on("real", _relay(messages)))
        ratio = min(ours) / min(bare)
        figure = f"{messages:,} messages in {min(ours):.2f}s, {ratio:.1f}x the relay's time"
        report(method, figure)


async def _surf(method: str, options: dict) -> tuple[float, int]:
    async with swarm("karate", measures="pagerank", pagerank=method, **options) as executor:
        started = time.perf_counter()
        messages = (await executor.settle()).stats["messages"]
        return time.perf_counter() - started, messages


async def _relay(messages: int) -> float:
    """A ring of tasks and queues, in which each unpacks a counter and packs the next."""
    inboxes = [asyncio.Queue() for _ in range(RELAYS)]
    done = asyncio.Event()

    async def relay(inbox: asyncio.Queue, onward: asyncio.Queue) -> None:
        while True:
            kind, counter, value = msgpack.unpackb(await inbox.get())
            if counter == messages:
                done.set()
            else:
                onward.put_nowait(msgpack.packb((kind, counter + 1, value)))

    tasks = [asyncio.create_task(relay(inboxes[i - 1], inboxes[i])) for i in range(RELAYS)]
    started = time.perf_counter()
    inboxes[0].put_nowait(msgpack.packb(("token", 1, 0.5)))
    await done.wait()
    seconds = time.perf_counter() - started
    for task in tasks:
        task.cancel()
    return seconds
