"""Keeping the actors of one process in line with the world."""

import asyncio
import functools
import math
import random
import time
from collections.abc import Callable, Iterable, Sequence

from peers.base.errors import InputError, PeersError, blame, stopped
from peers.base.system.clock import Interrupt, VirtualLoop
from peers.lab.settings import Settings
from peers.lab.site.clocks import Clocks
from peers.lab.site.hold.handover import Handover
from peers.lab.site.hold.hold import Hold
from peers.lab.site.idling import BeatSkipper
from peers.lab.site.lies.liar import Liar
from peers.lab.site.link_requests import LinkRequests
from peers.lab.site.pace import automatic_period_s
from peers.lab.site.provisioner import Provisioner
from peers.lab.site.remark import Remark
from peers.lab.site.step_hooks import StepHooks
from peers.lab.world.commands import Command
from peers.lab.world.faults.injector import Faults
from peers.lab.world.world import Status, World
from peers.node.actor import Actor, deliver
from peers.node.heartbeat import keep_beating
from peers.node.host import Host
from peers.node.peer_traffic import PeerTraffic
from peers.node.rounds import Rounds
from peers.node.tcp.endpoint import Address, Endpoint
from peers.node.traffic import Traffic
from peers.peer.algorithms.settling import proof_of
from peers.peer.program.program import Program

_CONNECT_TIMEOUT_S = 60.0
_REFUSED_TIMEOUT_S = 3.0

# A patch on a short row saves nothing. The first few peers send them all the same, so that chaos on
# a small graph runs the code that a large swarm relies on, at no cost to a large one.
_PEERS_PATCHING_SHORT_ROWS = 16


class Site:
    """The hosts and actors of one process. It starts, stops and rewires them to match the world.

    These always hold:

    - Once `start` or `reconcile` has returned, each running or paused peer that lives here has
      exactly one actor, and no other peer has one, unless the site has failed.
    - A peer is told of its own links only. It must detect a crash, a cut or a partition by itself,
      from the silence.
    - `revision` is odd exactly while `reconcile` is under way, so the observer can tell that the
      actors and sockets may not match the world yet.
    - `failure` keeps the first error. An exception in one peer pauses all of them for good.
    """

    def __init__(self, world: World, settings: Settings, program: Program, salt: str = "") -> None:
        self.world = world
        self.actors: dict[int, Actor] = {}
        self.hosts: dict[int, Host] = {}
        self.directory: dict[int, Address] = {}
        self.failure: PeersError | None = None  # the first exception in a peer
        self.failed = Interrupt()
        self.refusals: list[str] = []  # why connections were turned away
        self._settings = settings
        self.program = program
        self._tcp = settings.transport == "tcp"
        self._traffic = Traffic(by_peer=PeerTraffic() if settings.traffic else None)
        rng = random.Random(f"faults {settings.seed}{salt}")
        to_inboxes = functools.partial(deliver, self.actors, self._traffic)
        self.faults = Faults(world.conditions, self._traffic, rng, to_inboxes, program.background)
        self.hooks = StepHooks(self.actors, world, program, self._traffic)
        self.stray = Remark()  # on the first message to a peer that is no neighbour
        self.link_requests = LinkRequests(world)
        self._provisioner: Provisioner | None = None
        if program.custom is not None:
            params, kinds = settings.param or (), program.custom.messages
            on_wish = self.link_requests.add if program.traits.chooses_links else None
            self._provisioner = Provisioner(world, params, kinds, self.stray.make, on_wish)
        self.revision = 0  # rises by one when `reconcile` starts, and again when it ends
        self.hold: Hold | None = None  # while the world says that the swarm is held
        self._ticks = 0
        self._clocks = Clocks(world, self.actors)
        self._rounds = Rounds(settings, tcp=self._tcp) if settings.paced else None
        self._set_pace()
        self._heartbeat: asyncio.Task[None] | None = None
        self._handover = Handover(
            world,
            self.faults,
            self._traffic,
            program.codec,
            self._clocks,
            self._rounds,
            settings.seed,
            self.fail,
            lambda: self.failure is not None,
        )

    async def start(self) -> None:
        ids = list(self.world.status)
        for id in ids:
            await self._open_host(id)
        for id in ids:
            self._connect(id)
        await self._until_connected()
        for id in ids:
            self._start_actor(id)
        self._tick()
        loop = asyncio.get_running_loop()
        self.hooks.start_clock(loop.time, loop.time())
        if not self.program.traits.raw_links:
            beating = keep_beating(self.actors, self._settings.heartbeat, skip=self._skipper())
            self._heartbeat = asyncio.create_task(beating)

    async def stop(self) -> None:
        # Without a failure, the observer would take the emptied site for a settled one.
        self.failure = self.failure or stopped()
        self.failed.set()
        tasks = [self._stop_actor(id) for id in list(self.actors)]
        if self._heartbeat is not None:
            self._heartbeat.cancel()
            tasks.append(self._heartbeat)
        self.faults.close()
        if self._rounds is not None:
            self._rounds.close()
        closing = [host.endpoint.close() for host in self.hosts.values() if host.endpoint]
        await asyncio.gather(*tasks, *closing, return_exceptions=True)

    async def reconcile(self, touched: Iterable[int], commands: Sequence[Command] = ()) -> None:
        """Update the actors of the peers that these commands have touched, and hand over inputs."""
        self.revision += 1
        try:
            if self.world.held and self.hold is None:
                self.hold = self._handover.begin(self.hosts[0], unchanged=self.revision == 1)
            elif self.hold is not None and not self.world.held:
                self._handover.end(self.hold, self.hosts[0])
                self.hold = None
            await self._follow(list(touched))
            for command in commands:
                if command.verb == "tell":
                    self._tell(self.world.ids[command.nodes[0]], command.input)
                elif command.verb == "lie":
                    self._lie(self.world.ids[command.nodes[0]])
                elif command.verb == "corrupt":
                    self._corrupt(self.world.ids[command.nodes[0]])
            if self.hold is not None:
                self.hold.follow()
        finally:
            self.revision += 1

    async def _follow(self, touched: list[int]) -> None:
        world = self.world
        self.faults.purge(world.obstacle)
        self._set_pace()
        for id in touched:
            alive = world.status.get(id) in (Status.RUNNING, Status.PAUSED)
            if not alive and id in self.actors:
                self._stop_actor(id)
            if not alive:
                await self._close_host(id)
            elif id not in self.actors:
                await self._open_host(id)
                self._start_actor(id)
        for id in touched:
            if (actor := self.actors.get(id)) is not None:
                self._connect(id)
                actor.peer.set_links(world.links[id])
                actor.peer.set_weights(world.weights_of(id))
                actor.peer.delay_s = world.usual_delay_s(id)
                if self._provisioner is not None:
                    self._provisioner.name_neighbours(actor.peer)
                actor.paused = (
                    world.status[id] is Status.PAUSED or world.held or self.failure is not None
                )
                actor.wake()
            self._clocks.follow(id)
        self._tick()

    def _tell(self, id: int, text: str) -> None:
        if (actor := self.actors.get(id)) is not None:
            actor.peer.tell(text)
            actor.wake()

    def _lie(self, id: int) -> None:
        if (actor := self.actors.get(id)) is None or id not in self.world.liars:
            return
        if not isinstance(liar := actor.outlet, Liar):
            host, seed = self.hosts[self._host_of(id)], self._settings.seed
            liar = Liar(actor.peer, host, self.world, self.program, self._traffic, seed)
        actor.outlet = liar
        if liar.lie_about(self.world.liars[id]):
            _prompt(actor)

    def _corrupt(self, id: int) -> None:
        if (actor := self.actors.get(id)) is None:
            return
        try:
            actor.peer.algorithms[-1].corrupt()
        except (Exception, SystemExit) as error:
            self.fail(id, error)
        if (proof := proof_of(actor.peer.algorithms)) is not None:
            proof.busy = True  # Or else it would step the algorithms only for news.
        _prompt(actor)

    def params_asked(self) -> set[str]:
        """The names that peers have looked up in their `params`."""
        return set(self._provisioner.params.asked) if self._provisioner else set()

    def traffic(self) -> Traffic:
        """All that has been counted so far."""
        total = Traffic()
        total.add(self._traffic)
        for actor in self.actors.values():
            if actor.peer.counts:
                total.events.update(actor.peer.counts)
        return total

    def sent(self) -> int:
        """How many messages have been sent, background traffic aside."""
        background = self.program.background
        return sum(n for kind, n in self._traffic.messages.items() if kind not in background)

    def fail(self, id: int, error: BaseException) -> None:
        """Halt because of an exception in a peer."""
        if isinstance(error, InputError):
            self.halt(InputError(str(error)))
        else:
            failure = blame(f"peer {self.world.names[id]!r}", error)
            failure.peer = self.world.names[id]
            self.halt(failure)

    def halt(self, failure: PeersError) -> None:
        """Record the first failure, and pause every actor."""
        if self.failure is None:
            self.failure = failure
            self.failed.set()
            self.hooks.note_failure()
            self.pause_all()

    def pause_all(self) -> None:
        for actor in self.actors.values():
            actor.paused = True

    async def _until_connected(self) -> None:
        """Wait for every connection. What peers sent before that would have to be sent again."""
        give_up = time.monotonic() + _CONNECT_TIMEOUT_S
        for host in self.hosts.values():
            while host.endpoint is not None and not host.endpoint.connected:
                # The refused caller may be a stranger, so give the real host a moment longer.
                if self.refusals:
                    give_up = min(give_up, time.monotonic() + _REFUSED_TIMEOUT_S)
                if time.monotonic() > give_up:
                    raise PeersError(
                        "; ".join(["the hosts cannot connect over TCP", *self.refusals[:1]])
                    )
                await asyncio.sleep(0.002)

    def _skipper(self) -> Callable[[float], None] | None:
        def activity() -> object:
            return self.revision, self.sent(), sum(each.peer.work for each in self.actors.values())

        loop = asyncio.get_running_loop()
        if not isinstance(loop, VirtualLoop) or self.program.traits.never_quiet:
            return None
        codec = self.program.codec
        return BeatSkipper(loop, self.actors, self.faults, codec, self._traffic, activity).skip

    def _set_pace(self) -> None:
        """Under `--pace auto`, the period of a round follows the faults that are in force."""
        if self._rounds is not None and self._settings.pace == "auto":
            period_s = automatic_period_s(self.world.conditions, self.world.link_count)
            if period_s != self._rounds.period_s:
                self._rounds.set_period(period_s)
                for actor in self.actors.values():
                    self._rounds.configure(actor.peer.pacer)

    def _tick(self) -> None:
        if self.world.persistent is not None and self.world.persistent.ticks > self._ticks:
            self._ticks = self.world.persistent.ticks
            for actor in self.actors.values():
                actor.peer.tick()
                actor.wake()

    def _host_of(self, id: int) -> int:
        return id if self._tcp else 0

    async def _open_host(self, id: int) -> None:
        host = self.hosts.get(self._host_of(id))
        if host is None:
            host = Host(self._host_of(id), self._host_of, self.program, self.faults, self._traffic)
            self.hosts[host.id] = host
        if self._tcp:
            if host.endpoint is None:
                host.endpoint = Endpoint(host.id, self.directory, host.receive, host.set_congested)
            await host.endpoint.listen()

    async def _close_host(self, id: int) -> None:
        if self._tcp and (endpoint := self.hosts[id].endpoint) is not None:
            await endpoint.close(reserve=id in self.world.status)

    def _connect(self, id: int) -> None:
        if self._tcp and (endpoint := self.hosts[id].endpoint) is not None:
            endpoint.connect_to(set(self.world.links[id]))

    def _start_actor(self, id: int) -> None:
        world, host = self.world, self.hosts[self._host_of(id)]
        try:
            peer = self.program.new_peer(
                id,
                world.links[id],
                directed=world.directed,
                name=world.names[id],
                incarnation=world.incarnations[id],
                pacer=self._rounds.new_pacer() if self._rounds else None,
                weights=world.weights_of(id),
                provisions=self._provisioner.hand_out(id) if self._provisioner else None,
                patch_short_rows=id < _PEERS_PATCHING_SHORT_ROWS,
            )
        except (Exception, SystemExit) as error:
            self.fail(id, error)
            return
        peer.delay_s = world.usual_delay_s(id)
        self.actors[id] = host.actors[id] = Actor(peer, host, self.fail, self._rounds)
        self.hooks.note_start(self.actors[id])
        self._lie(id)
        self._clocks.follow(id)

    def _stop_actor(self, id: int) -> asyncio.Task[None]:
        actor = self.actors.pop(id)
        del self.hosts[self._host_of(id)].actors[id]
        self._traffic.events.update(actor.peer.counts)
        self.hooks.note_stop()
        if self._provisioner is not None:
            self._provisioner.keep_disk(actor.peer)
        return actor.stop()


def _prompt(actor: Actor) -> None:
    """Have its peer step as soon as it can, with no news of what has happened to it."""
    actor.peer.deadline = -math.inf
    actor.wake()
