"""The clocks of the peers of a site."""

import asyncio
from collections.abc import Mapping

from peers.lab.world.world import World
from peers.node.actor import Actor
from peers.node.skew import SkewedClock


class Clocks:
    """A peer reads the loop's clock until it is skewed or held, and then one of its own.

    That outlasts a crash, so that no clock jumps back.
    """

    def __init__(self, world: World, actors: Mapping[int, Actor]) -> None:
        self._world = world
        self._actors = actors
        self._true_time = asyncio.get_running_loop().time
        self._own: dict[int, SkewedClock] = {}

    def follow(self, id: int) -> None:
        """Give this peer's actor its clock, at the rate that the world says."""
        skews = self._world.conditions.skews
        if id in skews and id not in self._own:
            self._own[id] = SkewedClock(self._true_time)
        if (clock := self._own.get(id)) is not None:
            clock.set_rate(1 + skews.get(id, 0.0))
            if id in self._actors:
                self._actors[id].set_clock(clock)

    def read(self) -> dict[int, float]:
        own, now = self._own, self._true_time()
        return {id: own[id].time() if id in own else now for id in self._world.status}

    def set(self, readings: Mapping[int, float]) -> None:
        """Let these clocks go on from there. Each needs a `follow` afterwards."""
        for id, now in readings.items():
            self._own.setdefault(id, SkewedClock(self._true_time)).set_time(now)
