"""A standalone node: a host of one peer, with no world and no observer above it."""

import asyncio
from dataclasses import replace
from typing import Any, Self

from peers.base.errors import InputError
from peers.base.system.incarnation import new_incarnation
from peers.node.actor import Actor
from peers.node.heartbeat import keep_beating
from peers.node.host import Host
from peers.node.rounds import Rounds
from peers.node.tcp.agreement import Agreement
from peers.node.tcp.dial_errors import Note
from peers.node.tcp.endpoint import Address, Endpoint, Standalone
from peers.node.tcp.security import Security
from peers.node.traffic import Traffic
from peers.node.wiring import BOTH, Wiring, parse_link, show_address
from peers.peer.algorithms.paths.levels import TOO_MANY_PATHS, UNCOUNTED
from peers.peer.core.ids import id_of
from peers.peer.core.link_health import Directions
from peers.peer.program.agreed import agreed_options, beyond_version_1
from peers.peer.program.program import Habitat, Program
from peers.peer.program.settings import PeerSettings

RESTART_AFTER_S = 1.0
_VERSION_1_SILENT_BEATS = 3


class Node:
    """One peer that runs by itself and reaches its neighbours over TCP. Use it in `async with`.

    `note` is called with a message for each error that the node survives.
    """

    def __init__(
        self, wiring: Wiring, settings: PeerSettings, security: Security, note: Note
    ) -> None:
        self.wiring = wiring
        weighted: dict[str, Any] = {kind: kind for kind in wiring.weight_kinds}
        settings = self._settings = replace(settings, **weighted)
        self._security = security
        self._note = note
        self._program = Program(settings, habitat=Habitat.NODE)
        self._directory = dict(wiring.addresses)
        self._traffic = Traffic()
        host = self._host = Host(wiring.id, lambda id: id, self._program, None, self._traffic)
        host.endpoint = self._endpoint = Endpoint(
            host.id,
            self._directory,
            host.receive,
            host.set_congested,
            security=security,
            bind=wiring.listen,
            on_refusal=note,
            on_breach=note,
            standalone=Standalone(
                self._agreement_with,
                self._set_version,
                wiring.names,
                version_1_silence_s=_VERSION_1_SILENT_BEATS * settings.heartbeat,
            ),
        )
        for name, _ in wiring.addresses.values():
            security.require_for(name)
        self._versions: dict[int, int] = {}  # of the latest connection with each neighbour
        self._rounds = Rounds(settings) if settings.paced else None
        self._failure: InputError | None = None
        self._restart: asyncio.TimerHandle | None = None
        self._warned_of_paths = False

    @property
    def address(self) -> Address:
        return self._directory[self._host.id]

    async def __aenter__(self) -> Self:
        try:
            await self._endpoint.listen()
        except OSError as error:
            where = show_address(self.wiring.listen)
            raise InputError(f"cannot listen on {where}: {error.strerror or error}") from None
        self._endpoint.connect_to(set(self.wiring.links))
        self._start_actor()
        self._heartbeat = asyncio.create_task(
            keep_beating(self._host.actors, self._settings.heartbeat)
        )
        return self

    async def __aexit__(self, *exception: object) -> None:
        if self._restart is not None:
            self._restart.cancel()
        if self._rounds is not None:
            self._rounds.close()
        self._heartbeat.cancel()
        tasks = [actor.stop() for actor in self._host.actors.values()]
        await asyncio.gather(
            *tasks, self._heartbeat, self._endpoint.close(), return_exceptions=True
        )

    def row(self) -> dict[str, Any] | None:
        """The peer's raw values, or None while it restarts. Raises what has stopped it for good."""
        if self._failure is not None:
            raise self._failure
        actor = self._host.actors.get(self._host.id)
        if actor is None:
            return None
        if self._traffic.events[UNCOUNTED] and not self._warned_of_paths:
            self._warned_of_paths = True
            self._note(f"betweenness is wrong: either a neighbour lies, or {TOO_MANY_PATHS}")
        names = self.wiring.names  # A removed link stays among the peer's until its next step.
        row = {"node": self.wiring.name, **self._program.line(actor.peer, names)}
        row["neighbours"] = [names[id] for id in actor.peer.neighbours if id in names]
        if "link_betweenness" in row:  # It comes last in a line.
            row["link_betweenness"] = row.pop("link_betweenness")
        return row

    def add_link(self, text: str, directions: Directions = BOTH) -> None:
        """`text` is `NAME=ADDRESS`. Raises InputError, with nothing changed, if it will not do."""
        self._check_directions(directions)
        name, (host, _), _ = parse_link(text)
        self._security.require_for(host)
        before = self.wiring.arcs_with(id_of(name))
        id = self.wiring.add(text, directions)
        if self.wiring.arcs_with(id) != before:
            self._follow_link(id)

    def remove_link(self, name: str, directions: Directions = BOTH) -> None:
        self._check_directions(directions)
        self._follow_link(self.wiring.remove(name, directions))

    def _check_directions(self, directions: Directions) -> None:
        if directions != BOTH and not self.wiring.directed:
            raise InputError("the graph has no arcs: `out` and `in` need nodes with --directed")

    def _follow_link(self, id: int) -> None:
        """Only a handshake compares how two ends see their link, so it gets a new connection."""
        self._endpoint.disconnect(id)
        if id in self.wiring.links:
            self._directory[id] = self.wiring.addresses[id]
        else:
            del self._directory[id]
            self._versions.pop(id, None)
        self._endpoint.connect_to(set(self.wiring.links))
        for actor in self._host.actors.values():
            actor.peer.set_links(self.wiring.links)
            actor.peer.set_weights(self.wiring.peer_weights())
            actor.wake()

    def _agreement_with(self, host: int) -> Agreement:
        settings, wiring = self._settings, self.wiring
        return Agreement(
            wiring.arcs_with(host),
            options={"directed": wiring.directed, **agreed_options(settings)},
            defaults={"directed": False, **agreed_options(type(settings)())},
            beyond_version_1=beyond_version_1(settings),
        )

    def _set_version(self, neighbour: int, version: int) -> None:
        self._versions[neighbour] = version
        for actor in self._host.actors.values():
            actor.peer.set_version(neighbour, version)

    def _start_actor(self) -> None:
        peer = self._program.new_peer(
            self._host.id,
            self.wiring.links,
            directed=self.wiring.directed,
            name=self.wiring.name,
            incarnation=new_incarnation(),
            pacer=self._rounds.new_pacer() if self._rounds else None,
            weights=self.wiring.peer_weights(),
        )
        for neighbour, version in self._versions.items():
            peer.set_version(neighbour, version)
        self._host.actors[peer.id] = Actor(peer, self._host, self._fail, self._rounds)

    def _fail(self, id: int, error: BaseException) -> None:
        """Restart the peer after an exception, unless that is an `InputError`.

        No valid message should make an algorithm raise. If a bug lets one, the new peer does not
        hold that message.
        """
        self._host.actors.pop(id).stop()
        if isinstance(error, InputError):
            self._failure = error
            return
        self._note(f"the peer raised {type(error).__name__}: {error}; it starts afresh")
        self._restart = asyncio.get_running_loop().call_later(RESTART_AFTER_S, self._start_actor)
