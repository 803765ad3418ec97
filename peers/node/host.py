"""Routing messages from actors to inboxes, directly or over TCP."""

from collections.abc import Callable, Sequence
from typing import Protocol

from peers.node.actor import Actor, deliver
from peers.node.peer_traffic import SizedEnvelope
from peers.node.tcp.endpoint import Endpoint
from peers.node.traffic import Traffic
from peers.peer.program.program import Program
from protocol import Envelope, MalformedError, UnknownKindError


class LinkConditions(Protocol):
    ideal: bool
    """Whether every message arrives at once, exactly once."""


class Faults(Protocol):
    """What stands between the wire and the inboxes, where faults are injected."""

    @property
    def conditions(self) -> LinkConditions: ...

    def carry(self, to: Sequence[int], envelope: Envelope, size: int) -> None:
        """Take a message of `size` bytes to those receivers, late, twice or not at all."""


class Host:
    """A set of actors that share one address, and the `Outlet` through which they send.

    With all peers in one host, messages go straight into inboxes. With a host for each peer, they
    all cross TCP. `faults` is None where no faults are ever injected, as in a standalone node.

    These always hold:

    - Every message passes through the codec, so no receiver shares an object with the sender.
    - A message is encoded once, and decoded once in each host that has a receiver. The inboxes of
      that host share one envelope, which nobody may change.
    - A message from another host is accepted only if its sender lives on that host.
    - Sending never waits. A message for a host that is not connected is counted as dropped.
    """

    def __init__(
        self,
        id: int,
        host_of: Callable[[int], int],
        program: Program,
        faults: Faults | None,
        traffic: Traffic,
    ) -> None:
        self.id = id
        self.actors: dict[int, Actor] = {}
        self.endpoint: Endpoint | None = None  # None if there is no other host
        self.steps_suspended = False
        self._congested = False  # whether a connection has too much waiting to be written
        self._suspensions = 0
        self._host_of = host_of
        self._codec = program.codec
        self._background = program.background
        self.faults = faults
        self._traffic = traffic
        self._routes: dict[Sequence[int], list[tuple[int, tuple[int, ...]]]] = {}

    def send(self, to: Sequence[int], envelope: Envelope) -> None:
        payload = self._codec.encode(envelope)
        message, traffic = envelope.message, self._traffic
        kind, count = message.kind, len(to)
        traffic.messages[kind] += count
        traffic.bytes[kind] += count * len(payload)
        if traffic.by_peer is not None:
            traffic.by_peer.count_sent(envelope.sender, count, count * len(payload))
        if traffic.tracer is not None:
            traffic.tracer.send(to, envelope, len(payload))
        if self.endpoint is None:
            self._dispatch(to, self._codec.decode_own(payload), len(payload))
            return
        for host, peers in self._routes.get(to) or self._route(to):
            if host == self.id:
                self._dispatch(peers, self._codec.decode_own(payload), len(payload))
            elif not self.endpoint.write(host, peers, payload, kind in self._background):
                traffic.drop(peers, envelope, "no connection")

    def receive(self, host: int, to: Sequence[int], payload: bytes) -> bool:
        """Take a parcel from another host, and say whether it was background traffic."""
        try:
            envelope = self._codec.decode(payload)
        except UnknownKindError:
            self._traffic.events["unknown"] += len(to)
            raise
        if self._host_of(envelope.sender) != host:
            raise MalformedError(f"peer {envelope.sender} does not live on host {host}")
        self._dispatch(to, envelope, len(payload))
        return envelope.message.kind in self._background

    def set_congested(self, congested: bool) -> None:
        self._congested = congested
        self._suspend_or_resume()

    def suspend_steps(self) -> None:
        """Keep the algorithms from stepping, as congestion does, until `resume_steps`."""
        self._suspensions += 1
        self._suspend_or_resume()

    def resume_steps(self) -> None:
        self._suspensions -= 1
        self._suspend_or_resume()

    def _suspend_or_resume(self) -> None:
        self.steps_suspended = self._congested or self._suspensions > 0
        if not self.steps_suspended:
            for actor in self.actors.values():
                actor.wake()

    def reroute(self) -> None:
        """Forget the cached routes. Call it when a peer has moved to another host."""
        self._routes.clear()

    def _dispatch(self, to: Sequence[int], envelope: Envelope, size: int) -> None:
        if self._traffic.by_peer is not None:
            envelope = SizedEnvelope(envelope, size)
        if self.faults is None or self.faults.conditions.ideal:
            deliver(self.actors, self._traffic, to, envelope)
        else:
            self.faults.carry(to, envelope, size)

    def _route(self, to: Sequence[int]) -> list[tuple[int, tuple[int, ...]]]:
        """Group the receivers by host. Peers reuse a few audiences, so the result is cached."""
        if len(self._routes) > 64 + 16 * len(self.actors):
            self._routes.clear()
        by_host: dict[int, list[int]] = {}
        for receiver in to:
            by_host.setdefault(self._host_of(receiver), []).append(receiver)
        route = self._routes[to] = [(host, tuple(peers)) for host, peers in by_host.items()]
        return route
