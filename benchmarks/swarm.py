"""A swarm inside the benchmark's own process, for work that a whole command would hide."""

import contextlib
import random
from collections.abc import AsyncIterator

import topologies
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Executor
from peers.lab.world.churn import random_change


@contextlib.asynccontextmanager
async def swarm(graph: object, **options: object) -> AsyncIterator[Executor]:
    async with Executor(topologies.load(graph), Settings.of(**options)) as executor:
        yield executor


class Rewirer:
    """Makes one seeded link change at a time."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._rng = random.Random(0)
        self._links = executor.world.link_count

    async def change(self) -> None:
        await self._executor.execute(random_change(self._executor.world, self._rng, self._links))
