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

from peers.core.peer import Peer
from peers.runtime.actor import Actor
from peers.runtime.site import Site


@dataclass(frozen=True)
class IdleReport:
    """A site in which no peer has anything to do. Over all sites, both sums must be zero."""

    states: int  # hashes of what was published for each link, less those of what is held
    parcels: int  # written to TCP connections, less those read
    gave_up: bool  # some algorithm rests short of its answer
    work: tuple[int, ...]  # differs if the site has done anything but beat


def at_rest(reports: Sequence[IdleReport]) -> bool:
    """The verdict, from every site's pulse at one instant."""
    return not (sum(each.states for each in reports) or sum(each.parcels for each in reports))


class TerminationDetector:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._restless: int | None = None  # most likely still the quickest way to say no
        # To look at every link takes long, and gives the same answer until a peer does something.
        self._examined: tuple[int, int] | None = None
        self._states: int | None = None

    def idle_report(self) -> IdleReport | None:
        """None if the site has certainly not settled."""
        site = self._site
        if site.faults.in_flight or site.revision % 2:
            return None
        if self._restless in site.actors and not _calm(site.actors[self._restless]):
            return None
        for id, actor in site.actors.items():
            if not _calm(actor):
                self._restless = id
                return None
        running = [actor.peer for actor in site.actors.values() if not actor.paused]
        if (work := (site.revision, sum(peer.work for peer in running))) != self._examined:
            self._examined = work
            self._states = sum(map(_balance, running)) if all(map(self._knows, running)) else None
        if self._states is None:
            return None
        endpoints = [host.endpoint for host in site.hosts.values() if host.endpoint]
        return IdleReport(
            self._states,
            sum(each.balance for endpoint in endpoints for each in endpoint.connections.values()),
            any(each.gave_up for peer in running for each in peer.algorithms),
            (*work, site.sent()),
        )

    def _knows(self, peer: Peer) -> bool:
        works = self._site.world.works
        return all(link.up == works(peer.id, other) for other, link in peer.links.items())


def _calm(actor: Actor) -> bool:
    return actor.paused or (
        actor.peer.idle() and all(envelope.message.background for envelope in actor.inbox)
    )


def _balance(peer: Peer) -> int:
    digest = peer.published.digests()
    return sum(
        hash((peer.id, other, peer.incarnation, digest(other, link)))
        - hash((other, peer.id, link.incarnation, peer.held.digest(other, link)))
        for other, link in peer.links.items()
        if link.up
    )
