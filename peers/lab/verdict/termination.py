"""The verdict that a swarm has settled. It is a proof, and does not rely on a quiet period.

A swarm has settled when

- every link that works is up at both ends, and every other link is down;
- each peer holds exactly the states that its neighbours have published for it;
- every peer has used all that it holds, and has no work planned;
- nothing but background traffic is in flight, and no link that a peer has asked for is under way.

Each peer's output is then a function of its neighbours' outputs: a fixed point of the algorithms.

On raw links, links are always up and there are no states, so only the last two conditions apply.
An algorithm that is never quiet is overlooked, with its messages and states. The proof then holds
for the built-in measures beside it.

Several sites cannot be read at one instant, so they are read twice. If none has done anything in
between, there was an instant between the two waves at which all their reports were true together.
"""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass

from peers.lab.site.site import Site
from peers.node.actor import Actor
from peers.peer.core.inner_peer import InnerPeer
from protocol.base import Slot
from protocol.marks import mix


@dataclass(frozen=True)
class IdleReport:
    """The report of a site in which no peer has anything to do.

    The swarm is at rest when `states` and `parcels` each add up to zero over all sites.
    """

    states: int  # the hashes of what was published for each link, less those of what is held
    parcels: int  # the parcels written to TCP connections, less those read
    gave_up: bool  # whether some algorithm has stopped without its answer
    work: tuple[int, ...]  # counters that move when the site does anything but send heartbeats


def at_rest(reports: Sequence[IdleReport]) -> bool:
    """Whether the swarm is at rest, given the reports of all its sites for one instant."""
    return not (sum(each.states for each in reports) or sum(each.parcels for each in reports))


class TerminationDetector:
    """Checks one site for the conditions above, between two turns of its event loop."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._traits, self._background = site.program.traits, site.program.background
        # The peer that was last found busy. It most likely still is, so it is checked first.
        self._last_busy: int | None = None
        # Likewise the peer that last had a link up that does not work, or down that does.
        self._last_mistaken = -1
        # Examining every link is slow, so the result is kept until a peer does something.
        self._examined: tuple[int, int] | None = None
        self._states: int | None = None

    def idle_report(self) -> IdleReport | None:
        """None if the site has certainly not settled."""
        site = self._site
        if site.revision % 2 or site.hold is not None:
            return None
        if site.link_requests.under_way and not site.program.judges_links:
            return None
        if self._traits.never_quiet and not site.program.has_measures:
            own = (actor.peer.algorithms[-1] for actor in site.actors.values() if not actor.paused)
            return IdleReport(0, 0, any(each.gave_up for each in own), ())
        if site.faults.in_flight:
            return None
        if self._last_busy in site.actors and not self._is_idle(site.actors[self._last_busy]):
            return None
        mistaken = site.actors.get(self._last_mistaken)
        if mistaken and not mistaken.paused and not self._links_match_world(mistaken.peer):
            return None
        for id, actor in site.actors.items():
            if not self._is_idle(actor):
                self._last_busy = id
                return None
        running = [actor.peer for actor in site.actors.values() if not actor.paused]
        if (work := (site.revision, sum(peer.work for peer in running))) != self._examined:
            self._examined = work
            wrong = (peer.id for peer in running if not self._links_match_world(peer))
            self._last_mistaken = next(wrong, -1)
            self._states = sum(map(self._balance, running)) if self._last_mistaken < 0 else None
        if self._states is None:
            return None
        endpoints = [host.endpoint for host in site.hosts.values() if host.endpoint]
        return IdleReport(
            self._states,
            sum(each.balance for endpoint in endpoints for each in endpoint.connections.values()),
            any(each.gave_up for peer in running for each in peer.algorithms),
            (site.revision, 0 if self._traits.never_quiet else work[1], site.sent()),
        )

    def _links_match_world(self, peer: InnerPeer) -> bool:
        """Whether the peer has exactly those links up that work in the world."""
        works = self._site.world.works
        links = () if self._traits.raw_links else peer.links.items()
        return all(link.up == works(peer.id, other) for other, link in links)

    def _is_idle(self, actor: Actor) -> bool:
        if actor.paused:
            return True
        peer, background = actor.peer, self._background
        idle = peer.measures_idle(background) if self._traits.never_quiet else peer.idle()
        if not (idle and actor.inbox):  # Most inboxes are empty, and each poll may look at all.
            return idle
        return all(envelope.message.kind in background for envelope in actor.inbox)

    def _balance(self, peer: InnerPeer) -> int:
        if self._traits.raw_links:
            return 0
        if self._traits.never_quiet:
            return _balance_but_for(self._background, peer)
        return _balance(peer)


def _balance_but_for(overlooked: Container[str], peer: InnerPeer) -> int:
    """As `_balance`. The peers' digests cover every kind, so this goes through the states."""

    def total(way: tuple[int, int, int], states: Iterable[tuple[Slot, int]]) -> int:
        numbers = (number for (kind, _), number in states if kind not in overlooked)
        return mix(hash(way) ^ sum(map(mix, numbers)) % 2**64)

    balance = 0
    for other, link in peer.links.items():
        if link.up:
            published = (
                (slot, each.number) for slot, each in peer.published.meant_for(other, link)
            )
            held = (((kind, key), number) for kind, key, number in peer.held.listing(other))
            balance += total((peer.id, other, peer.incarnation), published)
            balance -= total((other, peer.id, link.incarnation), held)
    return balance


def _balance(peer: InnerPeer) -> int:
    """The hashes of what the peer published, less those of what it holds, over its links.

    When both ends of a link agree, the sender's term cancels the receiver's. Python's hash of a
    tuple is nearly linear, so without `mix` the differences on two links could cancel as well.
    """
    published, held = peer.published.digest, peer.held.digest
    return sum(
        mix(hash((peer.id, other, peer.incarnation)) ^ published(other, link))
        - mix(hash((other, peer.id, link.incarnation)) ^ held(other, link))
        for other, link in peer.links.items()
        if link.up
    )
