"""What the executor and the observer ask of the peers' whereabouts."""

from collections.abc import Sequence
from typing import Any, Protocol

from peers.base.errors import PeersError
from peers.faults.traffic import Traffic
from peers.observer.probe import Reading
from peers.observer.termination import IdleReport
from peers.world.language import Command


class Placement(Protocol):
    @property
    def failure(self) -> PeersError | None:
        """The first exception in a peer."""

    async def start(self) -> None: ...

    async def stop(self) -> None: ...

    async def change(self, commands: Sequence[Command], touched: Sequence[int]) -> None:
        """The world has just been changed by these commands, which touched these peers."""

    async def idle_reports(self) -> list[IdleReport] | None:
        """Every site's pulse at one instant, or None if the swarm has certainly not settled."""

    async def readings(self) -> list[Reading]:
        """Of every site. They all have a pulse only if they hold for one instant."""

    async def traffic(self) -> Traffic: ...

    async def progress(self) -> list[float]: ...

    async def inspect(self, id: int) -> dict[str, Any] | None: ...
