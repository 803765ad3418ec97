"""What a site keeps for the peers of a user's algorithm: disks, parameters, names and notes."""

import copy
from collections.abc import Callable, Collection
from typing import Any

from peers.lab.world.world import World
from peers.peer.core.inner_peer import InnerPeer, Provisions
from peers.peer.core.link_wishes import OnWish
from peers.peer.core.params import Params
from peers.peer.core.strays import Strays
from peers.peer.program.params import ParamPairs
from protocol import Message


class Provisioner:
    """It belongs to the process, so a worker's death loses the disks of its peers.

    A peer works on its disk in place. A crash falls between two steps, so what the disk then holds
    is what the last finished step left there.
    """

    def __init__(
        self,
        world: World,
        params: ParamPairs,
        own_kinds: Collection[type[Message]],
        on_stray: Callable[[str], None],
        on_link_wish: OnWish | None,
    ) -> None:
        self.params = Params(params)
        self._world = world
        self._on_link_wish = on_link_wish
        hint = "; `connect` opens a link only once its step has ended" if on_link_wish else ""
        self._strays = Strays(own_kinds, self._name_of, lambda text: on_stray(text + hint))
        self._disks: dict[int, dict[Any, Any]] = {}  # of the peers that have stopped
        self._wipes: dict[int, int] = {}  # the world's count when each peer last started here

    def hand_out(self, id: int) -> Provisions:
        """For a peer that starts."""
        saved, wipes = self._disks.pop(id, {}), self._world.wipes[id]
        wiped, self._wipes[id] = self._wipes.get(id) != wipes, wipes
        # A copy, so that nothing which the last incarnation left behind can still reach it.
        disk = {} if wiped else copy.deepcopy(saved)
        names = self._neighbour_names(id)
        return Provisions(disk, self.params, names, self._strays.report, self._on_link_wish)

    def keep_disk(self, peer: InnerPeer) -> None:
        """For a peer that stops."""
        self._disks[peer.id] = peer.disk

    def name_neighbours(self, peer: InnerPeer) -> None:
        """For a peer whose links have changed."""
        peer.neighbour_names.update(self._neighbour_names(peer.id))

    def _name_of(self, id: int) -> str | None:
        """An algorithm may address an id that belongs to nobody."""
        return self._world.names[int(id)] if id in range(len(self._world.names)) else None

    def _neighbour_names(self, id: int) -> dict[int, str]:
        return {other: self._world.names[other] for other in self._world.links[id]}
