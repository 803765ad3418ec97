"""The heartbeat clock of a process.

Peers count silence in beats, and all peers of a process beat together. On the real clock the beats
can therefore slow down under load without any peer being suspected. The beats of a peer with a
skewed clock are counted from those of its process, so they slow down too.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Mapping

from peers.base.system.clock import VirtualLoop
from peers.node.actor import Actor

_PERIOD_PER_BEAT_COST = 10  # a large idle swarm must not spend all its time on heartbeats
_BUSY_TURN_S = 0.01
_MOST_TURNS_YIELDED = 32


async def keep_beating(
    actors: Mapping[int, Actor],
    period_s: float,
    gate: Callable[[], Awaitable[None]] | None = None,
    skip: Callable[[float], None] | None = None,
) -> None:
    """Make the actors beat for ever.

    Each beat awaits `gate`, to keep pace with other workers. Before that, `skip` is told the time
    since the last beat, and may move a virtual clock past beats that would change nothing.
    """
    loop = asyncio.get_running_loop()
    real = not isinstance(loop, VirtualLoop)
    while True:
        started = loop.time()
        await asyncio.sleep(period_s)
        if skip is not None:
            skip(loop.time() - started)
        if real:
            cost_s = sum(actor.beat_cost_s for actor in actors.values())
            await asyncio.sleep(max(0.0, _PERIOD_PER_BEAT_COST * cost_s - period_s))
            await _yield_to_work()
        if gate is not None:
            await gate()
        for actor in actors.values():
            if actor.clock is None or actor.clock.rate == 1:
                actor.beat()
            else:
                for share in actor.clock.next_beats():
                    loop.call_later(share * period_s, actor.beat)


async def _yield_to_work() -> None:
    """Put the beat off while the loop is busy, for a bounded number of turns."""
    for _ in range(_MOST_TURNS_YIELDED):
        started = time.perf_counter()
        await asyncio.sleep(0)
        if time.perf_counter() - started < _BUSY_TURN_S:
            return
