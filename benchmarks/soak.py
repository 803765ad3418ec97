"""Memory during ten thousand link changes, with the values checked along the way."""

from pathlib import Path

import psutil

from benchmarks.measure import report
from benchmarks.swarm import Rewirer, swarm
from peers.base.system.clock import run_on
from peers.lab.world.language import parse

CHANGES = 10_000
SETTLE_EVERY = 100


def run(data: Path | None) -> None:
    run_on("virtual", _soak())


async def _soak() -> None:
    resident = []
    async with swarm("random:50:0.1", clock="virtual") as executor:
        rewirer = Rewirer(executor)
        for change in range(1, CHANGES + 1):
            await rewirer.change()
            await executor.execute(parse("wait 0.3ms"))  # the next one lands in mid-repair
            if change % SETTLE_EVERY == 0:
                await executor.settle()
                await executor.check()
            if change % 1000 == 0:
                resident.append(psutil.Process().memory_info().rss)
    growth = max(resident) / resident[0] - 1
    figure = f"exact; {resident[0] / 1e6:.1f} MB after 1,000 changes, at most {growth:+.1%} later"
    report("random:50:0.1", figure)
