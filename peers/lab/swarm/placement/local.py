"""A swarm whose peers all live in this process."""

import asyncio
import time
from collections.abc import Callable, Sequence
from typing import Any

from peers.base.errors import PeersError
from peers.lab.site.link_requests import LinkRequest
from peers.lab.site.site import Site
from peers.lab.site.step_hooks import ValueListener
from peers.lab.site.tracer import Sink
from peers.lab.verdict.checks.proof_audit import ProofAudit
from peers.lab.verdict.probe import Probe, Reading
from peers.lab.verdict.termination import IdleReport
from peers.lab.world.commands import Command
from peers.lab.world.commands.definition import BY_PEERS
from peers.node.traffic import Traffic
from peers.peer.core.interface import Value

_DIAL_WITHIN_S = 2.0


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
        site = self.site
        chosen = (c for c in commands if c.process == BY_PEERS and c.verb == "link add")
        ways = [(site.world.ids[c.nodes[0]], site.world.ids[c.nodes[1]]) for c in chosen]
        ways = [way for a, b in ways for way in ((a, b), (b, a)) if self._unconnected(*way)]
        # Over TCP the ends of a chosen link wait for its connection, or its first words were lost.
        hosts = [site.hosts[a] for a, _ in ways]
        for host in hosts:
            host.suspend_steps()
        try:
            await site.reconcile(touched, commands)
            give_up = time.monotonic() + _DIAL_WITHIN_S
            while any(self._unconnected(*way) for way in ways) and time.monotonic() < give_up:
                await asyncio.sleep(0.001)
        finally:
            for host in hosts:
                host.resume_steps()

    def _unconnected(self, a: int, b: int) -> bool:
        """Whether both peers are alive, and the first lacks a TCP connection to the second."""
        site = self.site
        endpoint = site.hosts[a].endpoint if a in site.hosts else None
        alive = a in site.actors and b in site.actors
        return alive and endpoint is not None and b not in endpoint.connections

    async def until_link_requests(self) -> None:
        await self.site.link_requests.arrived.wait()
        await asyncio.sleep(0)  # What that step has sent over ideal links is read first.

    async def take_link_requests(self) -> list[LinkRequest]:
        return self.site.link_requests.take()

    def finish_link_requests(self) -> None:
        self.site.link_requests.finish()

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
