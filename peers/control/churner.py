"""Making random link changes at the rate of a `churn` command."""

import asyncio
import contextlib
import random
from collections.abc import Awaitable, Callable

from peers.base.errors import InputError
from peers.world.churn import random_change
from peers.world.commands import Command
from peers.world.world import World

# Several changes may fall due in one turn of the event loop. After this many, others get a turn.
_MOST_IN_A_TURN = 50
_NOTED_BACKLOG = 200


class Churner:
    def __init__(
        self,
        world: World,
        seed: int,
        change: Callable[[Command], Awaitable[None]],
        note: Callable[[str], None],
    ) -> None:
        self._world = world
        self._rng = random.Random(f"churn {seed}")
        self._change = change
        self._note = note

    async def keep_on(self, per_s: float) -> None:
        """Change links until cancelled. It says so, once, if the machine cannot keep the rate."""
        now = asyncio.get_running_loop().time
        usual_links = self._world.link_count
        started_s = now()
        due_s = started_s + self._rng.expovariate(per_s)
        made, noted = 0, False
        while True:
            await asyncio.sleep(max(0.0, due_s - now()))
            for _ in range(_MOST_IN_A_TURN):
                if command := random_change(self._world, self._rng, usual_links):
                    with contextlib.suppress(InputError):
                        await self._change(command)
                made += 1
                due_s += self._rng.expovariate(per_s)
                if due_s > now():
                    break
            if not noted and (now() - due_s) * per_s > _NOTED_BACKLOG:
                noted = True
                self._note(
                    f"churn is falling behind: {made / (now() - started_s):,.0f} changes a second "
                    f"so far, and not {per_s:,.0f}; --clock virtual keeps any rate"
                )
