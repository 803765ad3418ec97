"""`peers run`."""

import asyncio
import contextlib
import sys
import time
from collections.abc import AsyncIterator, Callable
from typing import Any

import click

from peers.base.system.clock import run_on, sleep_unnoticed
from peers.base.system.process import ONE_SWARM, relax_collector
from peers.cli.interruption import sigterm_interrupts
from peers.cli.options import GRAPH_HELP, swarm_options
from peers.cli.plan import Plan
from peers.cli.progress import progress
from peers.lab.swarm.ending import FAILURES_WITH_VALUES, last_settling
from peers.lab.swarm.executor import Executor

_PROGRESS_EVERY_S = 0.2


@click.command("run", epilog=GRAPH_HELP)
@swarm_options
@sigterm_interrupts()
def command(**options: Any) -> None:
    """Start a swarm, wait until it settles, and print the result."""
    relax_collector(ONE_SWARM)
    plan = Plan(then_settle=True, **options)
    run_on(plan.settings.clock, _run(plan))


async def _run(plan: Plan) -> None:
    async with plan.swarm() as executor:
        failure = result = settling = None
        try:
            async with _progress(executor):
                await plan.play(executor)
                settling, result = await last_settling(executor, plan.lines)
            if settling and (settling.stats["messages"] or not plan.lines):
                plan.report(settling)
        except FAILURES_WITH_VALUES as error:
            failure = error
        await plan.finish(executor, failure, result)


@contextlib.asynccontextmanager
async def _progress(executor: Executor) -> AsyncIterator[None]:
    async def follow(update: Callable[[float, str], None]) -> None:
        shown_at = 0.0
        while True:
            await sleep_unnoticed(_PROGRESS_EVERY_S)
            # Virtual time can pass far more quickly than the bar needs drawing.
            if time.monotonic() - shown_at >= _PROGRESS_EVERY_S / 2:
                shown_at = time.monotonic()
                stats = await executor.observer.stats()
                remark = f"{stats['messages']:,} messages, {stats['time']:.1f}s"
                update(await executor.observer.progress(), remark)

    def clock() -> str:
        return f"{executor.observer.now_s:,.1f}s on the swarm's clock"

    with progress("settling", clock) as update:
        # Following keeps a virtual clock from skipping a quiet hour, so only a bar is worth it.
        following = asyncio.create_task(follow(update)) if sys.stderr.isatty() else None
        try:
            yield
        finally:
            if following is not None:
                following.cancel()
