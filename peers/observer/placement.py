"""The interface through which the executor and the observer reach the peers."""

from collections.abc import Sequence
from typing import Any, Protocol

from peers.base.errors import PeersError
from peers.faults.traffic import Traffic
from peers.observer.probe import Reading
from peers.observer.termination import IdleReport
from peers.world.commands import Command


class Placement(Protocol):
    """The sites on which a swarm's peers live, in this process or in workers."""

    @property
    def failure(self) -> PeersError | None:
        """The first exception in a peer."""

    async def start(self) -> None: ...

    async def stop(self) -> None: ...

    async def change(self, commands: Sequence[Command], touched: Sequence[int]) -> None:
        """Bring the sites in line with the world, which these commands have just changed."""

    async def idle_reports(self) -> list[IdleReport] | None:
        """Every site's report for one instant, or None if the swarm has certainly not settled."""

    async def readings(self) -> list[Reading]:
        """Read every site. All have an `idle_report` only if they are true of the same instant."""

    async def traffic(self) -> Traffic: ...

    async def progress(self) -> list[float]: ...

    async def inspect(self, id: int) -> dict[str, Any] | None: ...
