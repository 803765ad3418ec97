"""A host: a set of peers with one address.

With all peers in one host, messages go from queue to queue. With a host for each peer, they all
cross TCP. Either way a message is encoded once and decoded once in each host that it is for, and
the inboxes there share that one read-only envelope.
"""

from collections.abc import Callable, Sequence

from peers.faults.injector import Faults
from peers.faults.traffic import Traffic
from peers.network.tcp import Endpoint
from peers.runtime.actor import Actor, deliver
from protocol import Codec, Envelope, MalformedError


class Host:
    def __init__(
        self,
        id: int,
        host_of: Callable[[int], int],
        codec: Codec,
        faults: Faults | None,
        traffic: Traffic,
    ) -> None:
        self.id = id
        self.actors: dict[int, Actor] = {}
        self.endpoint: Endpoint | None = None  # None if there is no other host
        self.congested = False
        self._host_of = host_of
        self._codec = codec
        self._faults = faults
        self._traffic = traffic
        self._routes: dict[Sequence[int], list[tuple[int, tuple[int, ...]]]] = {}

    def send(self, to: Sequence[int], envelope: Envelope) -> None:
        payload = self._codec.encode(envelope)
        message = envelope.message
        self._traffic.messages[message.kind] += len(to)
        self._traffic.bytes[message.kind] += len(to) * len(payload)
        if self.endpoint is None:
            self._dispatch(to, self._codec.decode_own(payload), len(payload))
            return
        for host, peers in self._routes.get(to) or self._route(to):
            if host == self.id:
                self._dispatch(peers, self._codec.decode_own(payload), len(payload))
            elif not self.endpoint.write(host, peers, payload, message.background):
                self._traffic.events["dropped"] += len(peers)

    def receive(self, host: int, to: Sequence[int], payload: bytes) -> bool:
        """Take a parcel from another host, and say whether it was background traffic."""
        envelope = self._codec.decode(payload)
        if self._host_of(envelope.sender) != host:
            raise MalformedError(f"peer {envelope.sender} does not live on host {host}")
        self._dispatch(to, envelope, len(payload))
        return envelope.message.background

    def set_congested(self, congested: bool) -> None:
        self.congested = congested
        if not congested:
            for actor in self.actors.values():
                actor.wake()

    def reroute(self) -> None:
        """Some peer now lives on another host."""
        self._routes.clear()

    def _dispatch(self, to: Sequence[int], envelope: Envelope, size: int) -> None:
        if self._faults is None or self._faults.conditions.ideal:
            deliver(self.actors, self._traffic, to, envelope)
        else:
            self._faults.carry(to, envelope, size)

    def _route(self, to: Sequence[int]) -> list[tuple[int, tuple[int, ...]]]:
        """Split an audience by host. Peers keep to a few audiences, so the answer is kept."""
        if len(self._routes) > 64 + 16 * len(self.actors):
            self._routes.clear()
        by_host: dict[int, list[int]] = {}
        for receiver in to:
            by_host.setdefault(self._host_of(receiver), []).append(receiver)
        route = self._routes[to] = [(host, tuple(peers)) for host, peers in by_host.items()]
        return route
