"""One piece of the work that `repair` times, as a script that prints its figures in JSON.

It uses only the public API, so it runs against any commit that is first on the path.
"""

import asyncio
import gc
import json
import sys
import time
from collections import Counter

import peers

LINKS = 3


async def repairs(source: str, delay: str) -> dict[str, float]:
    """A cold start; the removal and return of a few links; and the crash of the largest hub."""
    graph = peers.load(source)
    hub = graph.nodes[Counter(end for link in graph.links for end in link).most_common(1)[0][0]]
    step = len(graph.links) // LINKS
    started = time.process_time()
    async with peers.Swarm(graph, clock="virtual", delay=delay) as swarm:
        cold = (await swarm.settle()).stats
        figures = {"cold start": time.process_time() - started, "virtual time": cold["time"]}
        started = time.process_time()
        for a, b in graph.links[step // 2 :: step][:LINKS]:
            for change in (swarm.link_remove, swarm.link_add):
                await change(graph.nodes[a], graph.nodes[b])
                await swarm.settle()
        figures["one link"] = (time.process_time() - started) / (2 * LINKS)
        started = time.process_time()
        await swarm.crash(hub)
        await swarm.settle()
        return figures | {"the hub's crash": time.process_time() - started}


async def idle(source: str, delay: str) -> dict[str, float]:
    async with peers.Swarm(source, clock="virtual", delay=delay) as swarm:
        await swarm.settle()
        started = time.process_time()
        await swarm.wait("1h")
        return {"an idle hour": time.process_time() - started}


async def scenarios(source: str, *paths: str) -> dict[str, float]:
    peers.run(source, clock="virtual", verify=True)  # This pays for the imports.
    started = time.process_time()
    for seed, path in enumerate(paths):
        peers.run(source, clock="virtual", seed=seed, scenario=path)
    return {"a seed of chaos": (time.process_time() - started) / len(paths)}


if __name__ == "__main__":
    gc.set_threshold(10_000_000, 20, 20)  # as `peers run` does
    work = {"repairs": repairs, "idle": idle, "scenarios": scenarios}[sys.argv[1]]
    print(json.dumps(asyncio.run(work(*sys.argv[2:]))))
