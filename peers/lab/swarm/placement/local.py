"""A swarm whose peers all live in this process."""

from collections.abc import Callable, Sequence
from typing import Any

from peers.base.errors import PeersError
from peers.lab.site.site import Site
from peers.lab.site.step_hooks import ValueListener
from peers.lab.site.tracer import Sink
from peers.lab.verdict.checks.proof_audit import ProofAudit
from peers.lab.verdict.probe import Probe, Reading
from peers.lab.verdict.termination import IdleReport
from peers.lab.world.commands import Command
from peers.node.traffic import Traffic
from peers.peer.core.interface import Value


class Local:
    """The `Placement` of a single site. Reading it never waits, which virtual time relies on."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.failed = site.failed
        self.stray = site.stray
        self._probe = Probe(site)

    @property
    def failure(self) -> PeersError | None:
        return self.site.failure

    async def start(self, followed: Sequence[int]) -> None:
        self.site.hooks.follow(followed)
        await self.site.start()
        if self.site.program.proves:
            self.site.hooks.watch_peers(ProofAudit(self.site).watch)

    async def stop(self) -> None:
        await self.site.stop()

    async def change(self, commands: Sequence[Command], touched: Sequence[int]) -> None:
        await self.site.reconcile(touched, commands)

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

    def log_events(self, sink: Sink) -> None:
        self.site.hooks.log_events(sink)

    async def flush_events(self) -> None:
        self.site.hooks.flush()

    def watch_values(self, listener: ValueListener) -> None:
        self.site.hooks.watch_values(listener)

    async def read_at_once(self, reader: Callable[[dict[int, dict[str, Value]]], None]) -> None:
        reader(self._probe.values())

    def halt(self, failure: PeersError) -> None:
        self.site.halt(failure)
