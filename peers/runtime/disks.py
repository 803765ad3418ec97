"""The disks of a site's peers."""

import copy
from typing import Any

from peers.world.world import World


class Disks:
    """They belong to the process, so a worker's death loses those of its peers.

    A peer works on its disk in place. A crash falls between two steps, so what the disk then holds
    is what the last finished step left there.
    """

    def __init__(self, world: World) -> None:
        self._world = world
        self._saved: dict[int, dict[Any, Any]] = {}
        self._wipes: dict[int, int] = {}  # the world's count when each peer last started here

    def take(self, id: int) -> dict[Any, Any]:
        """The disk for a peer that starts."""
        saved, wipes = self._saved.pop(id, {}), self._world.wipes[id]
        wiped, self._wipes[id] = self._wipes.get(id) != wipes, wipes
        # A copy, so that nothing which the last incarnation left behind can still reach it.
        return {} if wiped else copy.deepcopy(saved)

    def keep(self, id: int, disk: dict[Any, Any]) -> None:
        self._saved[id] = disk
