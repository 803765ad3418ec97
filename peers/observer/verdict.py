"""The verdict that a swarm has settled. It is a proof, and waits out no quiet period.

A swarm has settled when

- every link that works is up at both ends, and every other link is down;
- each peer holds exactly the states that its neighbours have published for it;
- every peer has used all that it holds, and has no work planned;
- nothing but background traffic is in flight.

Each peer's output is then a function of its neighbours' outputs: a fixed point of the algorithms.

Several sites cannot be read at one instant, so they are read twice. If none has done anything in
between, there was an instant at which all were as they say.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from peers.actor import Actor
from peers.network.site import Site


@dataclass(frozen=True)
class Pulse:
    """A site in which no peer has anything to do. Over all sites, both sums must be zero."""

    states: int  # hashes of what was published for each link, less those of what is held
    parcels: int  # written to TCP connections, less those read
    gave_up: bool  # some algorithm rests short of its answer
    work: int  # grows with every step of an algorithm, and every message but a heartbeat


def at_rest(pulses: Sequence[Pulse]) -> bool:
    """The verdict, from every site's pulse at one instant."""
    return not (sum(each.states for each in pulses) or sum(each.parcels for each in pulses))


class Stethoscope:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._restless: int | None = None  # most likely still the quickest way to say no

    def pulse(self) -> Pulse | None:
        """None if the site has certainly not settled."""
        site = self._site
        if site.faults.in_flight:
            return None
        if self._restless in site.actors and not self._calm(site.actors[self._restless]):
            return None
        for id, actor in site.actors.items():
            if not self._calm(actor):
                self._restless = id
                return None
        running = [actor for actor in site.actors.values() if not actor.paused]
        endpoints = [host.endpoint for host in site.hosts.values() if host.endpoint]
        return Pulse(
            sum(map(_balance, running)),
            sum(each.balance for endpoint in endpoints for each in endpoint.connections.values()),
            any(each.gave_up for actor in running for each in actor.peer.algorithms),
            sum(actor.peer.steps for actor in site.actors.values()) + site.sent(),
        )

    def _calm(self, actor: Actor) -> bool:
        peer, works = actor.peer, self._site.world.works
        return actor.paused or (
            all(envelope.message.background for envelope in actor.inbox)
            and peer.idle()
            and all(link.up == works(peer.id, other) for other, link in peer.links.items())
        )


def _balance(actor: Actor) -> int:
    peer = actor.peer
    digest = peer.published.digests()
    return sum(
        hash((peer.id, other, peer.incarnation, digest(other, link)))
        - hash((other, peer.id, link.incarnation, peer.held.digest(other, link)))
        for other, link in peer.links.items()
        if link.up
    )
