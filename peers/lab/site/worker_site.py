"""The site of a worker: one host with a share of the peers, and TCP to the other workers."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence

from peers.lab.settings import Settings
from peers.lab.site.site import Site
from peers.lab.world.commands import Command
from peers.lab.world.world import World
from peers.node.heartbeat import keep_beating
from peers.node.host import Host
from peers.node.tcp.endpoint import Address, Endpoint
from peers.node.tcp.security import Security
from peers.peer.program.program import Program


class WorkerSite(Site):
    """A site that runs only the peers whose entry in `homes` is this worker's index.

    It starts in three steps: `listen`, `connect` and `start`. All workers finish one step before
    any begins the next.

    Peers count silence in beats, so an idle worker that beat faster would suspect the peers of a
    busy one. The coordinator prevents that with `allow_beats`, which keeps all workers within a few
    beats of each other.
    """

    def __init__(
        self, world: World, settings: Settings, index: int, homes: Mapping[int, int]
    ) -> None:
        super().__init__(world, settings, Program(settings, len(world.names)), f" {index}")
        self.beats = 0
        self._beats_allowed = 0
        self._allowed = asyncio.Event()
        self._homes = dict(homes)
        self._events: list[str] = []  # the lines of the event log that the parent has yet to fetch
        self._alive: set[int] = set()  # the hosts of the workers that have not died
        self.host = Host(index, self._host_of, self.program, self.faults, self._traffic)
        self.hosts[index] = self.host

    async def listen(self, interface: str, security: Security) -> Address:
        host = self.host
        self._endpoint = host.endpoint = Endpoint(
            host.id,
            self.directory,
            host.receive,
            host.set_congested,
            security=security,
            bind=(interface, 0),
            on_refusal=self.refusals.append,
        )
        await self._endpoint.listen()
        return self.directory[host.id]

    async def connect(self, directory: Mapping[int, Address]) -> None:
        self.directory.update(directory)
        self.keep_to(directory)
        await self._until_connected()
        # Hold the algorithms back until `start`, because other hosts may have no actors yet.
        self.host.suspend_steps()
        for id in self.world.status:
            if self._homes[id] == self.host.id:
                self._start_actor(id)
        self._tick()

    async def start(self) -> None:
        if self._settings.events is not None:
            self.hooks.log_events(self._events.extend)
        self.host.resume_steps()
        beating = keep_beating(self.actors, self._settings.heartbeat, self._gate)
        self._heartbeat = asyncio.create_task(beating)

    def keep_to(self, hosts: Iterable[int]) -> None:
        """Keep connections to these hosts, which are the workers still alive, and to no others."""
        self._alive = set(hosts)
        self._endpoint.connect_to(self._alive - {self.host.id})

    def rehome(self, homes: Mapping[int, int]) -> None:
        """Record the host of each of these peers, which are about to join or restart."""
        self._homes.update(homes)
        self.host.reroute()

    def allow_beats(self, count: int) -> None:
        """Let the heartbeat run until this worker has beaten `count` times in all."""
        self._beats_allowed = count
        self._allowed.set()

    def take_events(self) -> list[str]:
        self.hooks.flush()
        lines, self._events[:] = self._events[:], []
        return lines

    def all_stepped(self) -> bool:
        """Whether each running peer has taken its first step, before which it has no values."""
        return all(actor.paused or actor.peer.stepped for actor in self.actors.values())

    async def reconcile(self, touched: Iterable[int], commands: Sequence[Command] = ()) -> None:
        self._share_out_drops()
        here = (id for id in touched if self._host_of(id) == self.host.id)
        await super().reconcile(here, commands)

    def _share_out_drops(self) -> None:
        """Workers cannot count together, so each that has a receiver takes a part of a `drop`."""
        conditions = self.world.conditions
        for drop in [each for each in conditions.drops if not each.shared_out]:
            receivers = [b for _, b in drop.ways] or self.world.status
            hosts = sorted(self._alive.intersection(map(self._host_of, receivers)))
            here = self.host.id in hosts
            drop.left = len(range(hosts.index(self.host.id), drop.left, len(hosts))) if here else 0
            drop.shared_out = True
            conditions.forget_spent_drops()

    async def _gate(self) -> None:
        while self.beats >= self._beats_allowed:
            self._allowed.clear()
            await self._allowed.wait()
        self.beats += 1

    def _host_of(self, id: int) -> int:
        return self._homes.get(id, -1)
