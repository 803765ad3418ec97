"""A token relayed round a ring by a user's algorithm, beside the same ring in SimPy."""

import time
from pathlib import Path

import simpy

import peers
from benchmarks.measure import report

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
    ours, theirs = (max(rate() for _ in range(REPEATS)) for rate in (_with_peers, _with_simpy))
    report("messages a second", f"peers {ours:,.0f} with msgpack, SimPy {theirs:,.0f} without")
    report("against SimPy", f"{ours / theirs:.2f}x", "2x", ours >= 2 * theirs)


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
