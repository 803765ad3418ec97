"""A swarm whose peers all live in this process."""

from collections.abc import Sequence
from typing import Any

from peers.base.errors import PeersError
from peers.faults.traffic import Traffic
from peers.observer.probe import Probe, Reading
from peers.observer.termination import IdleReport
from peers.runtime.site import Site
from peers.world.commands import Command


class Local:
    """The `Placement` of a single site. Reading it never waits, which virtual time relies on."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self._probe = Probe(site)

    @property
    def failure(self) -> PeersError | None:
        return self.site.failure

    async def start(self) -> None:
        await self.site.start()

    async def stop(self) -> None:
        await self.site.stop()

    async def change(self, commands: Sequence[Command], touched: Sequence[int]) -> None:
        await self.site.reconcile(touched)

    async def idle_reports(self) -> list[IdleReport] | None:
        idle_report = self._probe.idle_report()
        return None if idle_report is None else [idle_report]

    async def readings(self) -> list[Reading]:
        return [self._probe.reading()]

    async def traffic(self) -> Traffic:
        return self.site.traffic()

    async def progress(self) -> list[float]:
        return self._probe.progress()

    async def inspect(self, id: int) -> dict[str, Any] | None:
        return self._probe.inspect(id)
