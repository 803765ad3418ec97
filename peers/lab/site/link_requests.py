"""The links that the peers of one site have asked to open or close, until the world has them."""

import asyncio
from typing import NamedTuple

from peers.lab.world.world import World


class LinkRequest(NamedTuple):
    caller: int
    other: int
    linked: bool


class LinkRequests:
    """A request is `under_way` from the end of its step until every site has followed it.

    Of the requests for one link that have not been taken, only the last counts.
    """

    def __init__(self, world: World) -> None:
        self.arrived = asyncio.Event()
        """It is set while some have not been taken."""
        self._world = world
        self._waiting: dict[tuple[int, int], LinkRequest] = {}
        self._taken: dict[tuple[int, int], LinkRequest] = {}

    @property
    def under_way(self) -> bool:
        return bool(self._waiting or self._taken)

    def add(self, caller: int, other: int, linked: bool) -> None:
        world = self._world
        link = (caller, other) if world.directed or caller < other else (other, caller)
        if caller not in world.links:  # It has left, and its site has yet to follow the world.
            return
        # A class may ask in every step for what it has, and must still be able to settle.
        if link in self._waiting or link in self._taken or world.has_link(caller, other) != linked:
            self._waiting[link] = LinkRequest(caller, other, linked)
            self.arrived.set()

    def take(self) -> list[LinkRequest]:
        """Call `finish` when they have been carried out."""
        self._taken, self._waiting = self._waiting, {}
        self.arrived.clear()
        return list(self._taken.values())

    def finish(self) -> None:
        self._taken = {}
