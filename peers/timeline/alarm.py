"""Sleeping on a swarm's clock without changing what the swarm does.

asyncio keeps its timers in a heap, so one more timer changes the order in which others ring that
are due together, and with it every figure of a seeded run. On a virtual clock this alarm therefore
sets no timer. It stops the clock's next jump short, in a turn that is otherwise empty.
"""

import asyncio
from typing import Any

from peers.network.clock import TICK_S, VirtualLoop


async def sleep_unnoticed(seconds: float) -> None:
    """A loop can have one such sleeper at a time."""
    loop = asyncio.get_running_loop()
    if not isinstance(loop, VirtualLoop):
        await asyncio.sleep(seconds)
        return
    due_s, rung = loop.time() + seconds, loop.create_future()
    selector: Any = loop._skipping
    jump = selector.select

    def jump_no_further(timeout: float | None = None) -> Any:
        left_s = max(TICK_S, due_s - loop.time())
        # Not within a tick of the next timer, which rounding might then ring early.
        events = jump(left_s if timeout and timeout > left_s + TICK_S else timeout)
        if loop.time() > due_s - TICK_S / 2 and not rung.done():
            rung.set_result(None)
        return events

    selector.select = jump_no_further
    try:
        await rung
    finally:
        del selector.select
