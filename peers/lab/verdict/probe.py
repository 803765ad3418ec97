"""Reading the peers of one site."""

import itertools
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from peers.lab.site.site import Site
from peers.lab.verdict.termination import IdleReport, TerminationDetector
from peers.lab.world.world import Status, name_or_number
from peers.node.traffic import Traffic
from peers.peer.algorithms.paths.levels import Levels
from peers.peer.algorithms.paths.link_betweenness import link_values
from peers.peer.core.inner_peer import InnerPeer
from peers.peer.core.interface import Value
from protocol.rows import ID

_PROGRESS_SAMPLE = 100
_NAMES_PER_LEVEL = 200


@dataclass(frozen=True)
class Reading:
    """A site at one instant."""

    idle_report: IdleReport | None
    values: dict[int, dict[str, Value]]
    suspected: list[tuple[int, int]]  # pairs in which the first has its link to the second down
    traffic: Traffic
    links: dict[tuple[int, int], float] | None = None  # their betweenness, if it is computed
    params_asked: Collection[str] = ()


class Probe:
    """Reads a site's peers for the observer. It runs in their process, and changes no state.

    If an algorithm raises while it is read, the site fails as if it had raised in a step.
    """

    def __init__(self, site: Site) -> None:
        self._site = site
        self.idle_report = TerminationDetector(site).idle_report

    def reading(self) -> Reading:
        peers = self._running()
        links = None
        if self._site.program.measures_links:
            found = (link_values(peer.algorithms) or {} for peer in peers)
            links = {link: value for each in found for link, value in each.items()}
        return Reading(
            self.idle_report(),
            self.values(),
            [(peer.id, b) for peer in peers for b, link in peer.links.items() if not link.up],
            self._site.traffic(),
            links,
            self._site.params_asked(),
        )

    def values(self) -> dict[int, dict[str, Value]]:
        return {peer.id: self._values(peer.id) for peer in self._running()}

    def progress(self) -> list[float]:
        """Guesses from 0 to 1, from a sample of the peers."""
        actors = self._site.actors.values()
        guesses = []
        for actor in itertools.islice(actors, 0, None, 1 + len(actors) // _PROGRESS_SAMPLE):
            try:
                guesses += [each.progress() for each in actor.peer.algorithms]
            except (Exception, SystemExit) as error:
                self._site.fail(actor.peer.id, error)
        return [guess for guess in guesses if guess is not None]

    def inspect(self, id: int) -> dict[str, Any] | None:
        """A peer's own view, with names for ids."""
        if (actor := self._site.actors.get(id)) is None:
            return None
        peer, names = actor.peer, self._site.world.names
        rows = next((each.rows for each in peer.algorithms if isinstance(each, Levels)), [])
        return {
            "node": peer.name,
            "incarnation": peer.incarnation,
            "values": self._values(id),
            "levels": [
                {
                    "size": row.size,
                    "nodes": [
                        name_or_number(names, id)
                        for id in np.frombuffer(row.ids, ID)[:_NAMES_PER_LEVEL]
                    ],
                }
                for row in rows
            ],
            "links": [
                {
                    "node": names[other],
                    "outgoing": link.outgoing,
                    "incoming": link.incoming,
                    "up": link.up,
                    "suspected": link.suspected,
                    "silent_beats": link.silent_beats,
                }
                for other, link in sorted(peer.links.items())
            ],
            "inbox": dict(Counter(envelope.message.kind for envelope in actor.inbox)),
            "events": self._site.hooks.latest_events(id),
        }

    def _running(self) -> list[InnerPeer]:
        """By the world's word, since a site that has failed pauses all its actors."""
        status, actors = self._site.world.status, self._site.actors
        return [actor.peer for id, actor in actors.items() if status.get(id) is Status.RUNNING]

    def _values(self, id: int) -> dict[str, Value]:
        program, peer = self._site.program, self._site.actors[id].peer
        try:
            return program.values(peer)
        except (Exception, SystemExit) as error:
            if program.custom and not peer.stepped:  # Its first step may set what it reads.
                measured = (each.values().items() for each in peer.algorithms[:-1])
                return dict(itertools.chain(*measured)) | dict.fromkeys(program.custom_columns)
            self._site.fail(id, error)
            return {}
