"""Putting together the algorithms of one peer, some of which serve several measures."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from peers.peer.algorithms.census import Census
from peers.peer.algorithms.degree import Degree, Strength
from peers.peer.algorithms.pagerank.acceleration import Changes
from peers.peer.algorithms.pagerank.column import PageRankOptions
from peers.peer.algorithms.pagerank.hyperlinks import (
    Hyperlinks,
    PersistentHyperlinks,
    WeightedHyperlinks,
)
from peers.peer.algorithms.pagerank.kaczmarz import KaczmarzSurfer
from peers.peer.algorithms.pagerank.split import SplitSurfer, UndirectedSurfer
from peers.peer.algorithms.pagerank.walk import WalkSurfer
from peers.peer.algorithms.paths.betweenness import Betweenness
from peers.peer.algorithms.paths.costs import CostBetweenness, CostedNeighbourhood, CostLevels
from peers.peer.algorithms.paths.eccentricity import Eccentricity
from peers.peer.algorithms.paths.levels import Levels
from peers.peer.algorithms.paths.link_betweenness import LinkBetweenness
from peers.peer.algorithms.paths.sample import Estimates, SampledLevels, sample_hash
from peers.peer.algorithms.paths.timetable import HorizonGossip, Timetable
from peers.peer.algorithms.paths.tree import TreeBetweenness
from peers.peer.core.interface import Algorithm
from peers.peer.core.pacing import Pacer
from protocol.rows import BackLevel

if TYPE_CHECKING:
    from peers.peer.program.settings import PeerSettings

_SURFERS: dict[str, Callable[[Hyperlinks, Census], Algorithm]] = {
    "split": SplitSurfer,
    "walk": WalkSurfer,
    "paper": KaczmarzSurfer,
}


class Assembly:
    """What a measure's record is given in order to make its algorithms for one peer.

    `census` and `levels` are made when they are first asked for, and are then shared. A measure
    that uses one lists it among its own algorithms, and the peer still runs it only once.
    """

    def __init__(
        self,
        peer: CostedNeighbourhood,
        pacer: Pacer | None,
        settings: "PeerSettings",
        options: PageRankOptions,
        *,
        standalone: bool,
    ) -> None:
        self.peer = peer
        self.pacer = pacer  # None if the swarm is not paced
        self.settings = settings
        # A standalone node cannot count on its neighbours being paced, or knowing the kinds of
        # message that came with pacing. So it keeps to rounds, but says nothing new.
        self._standalone = standalone
        self._pagerank_options = options

    @cached_property
    def census(self) -> Census:
        # A peer estimates from the targets other than itself, so a sole target would have none.
        sample = max(2, self.settings.sample) if self.settings.sample else 0
        own_hash = sample_hash(self.settings.seed, self.peer.id) if sample else 0
        return Census(self.peer, sample, own_hash)

    @cached_property
    def levels(self) -> Levels:
        settings = self.settings
        reverse = settings.direction == "in"
        count_paths = "link-betweenness" in settings.measures or (
            "betweenness" in settings.measures and settings.betweenness == "general"
        )
        if settings.sample:
            return SampledLevels(
                self.census, self._timetable(), reverse=reverse, count_paths=count_paths
            )
        kind = Levels if settings.cost is None else CostLevels
        return kind(self.peer, self._timetable(), reverse=reverse, count_paths=count_paths)

    @cached_property
    def _dependencies(self) -> tuple[list[Algorithm], Betweenness]:
        """The algorithms that general betweenness rests on, and that algorithm itself."""
        peer, levels = self.peer, self.levels
        timetable = None if self._standalone else levels.timetable
        gossip = [HorizonGossip(peer, timetable)] if timetable else []
        if isinstance(levels, CostLevels):
            return [levels, *gossip], CostBetweenness(peer, levels)
        return [levels, *gossip], Betweenness(peer, levels)

    def degree(self) -> list[Algorithm]:
        return [Degree(self.peer), *([Strength(self.peer)] if self.settings.strength else [])]

    def closeness(self) -> list[Algorithm]:
        if isinstance(levels := self.levels, SampledLevels):
            return [self.census, levels, Estimates(levels, None)]
        return [levels]

    def betweenness(self) -> list[Algorithm]:
        peer, levels = self.peer, self.levels
        if self.settings.betweenness == "tree":
            if not peer.directed:
                return [levels, TreeBetweenness(peer, levels, None)]
            backward = Levels(
                peer,
                self._timetable(),
                reverse=not levels.reverse,
                count_paths=False,
                kind=BackLevel,
            )
            return [levels, backward, TreeBetweenness(peer, levels, backward)]
        before, betweenness = self._dependencies
        if isinstance(levels, SampledLevels):
            return [self.census, *before, betweenness, Estimates(levels, betweenness)]
        return [*before, betweenness]

    def link_betweenness(self) -> list[Algorithm]:
        before, betweenness = self._dependencies
        return [*before, betweenness, LinkBetweenness(betweenness, at_both_ends=self._standalone)]

    def eccentricity(self) -> list[Algorithm]:
        return [self.levels, Eccentricity(self.levels)]

    def pagerank(self) -> list[Algorithm]:
        peer, settings, census = self.peer, self.settings, self.census
        present = Hyperlinks if settings.strength is None else WeightedHyperlinks
        kind = present if settings.forget is None else PersistentHyperlinks
        links = kind(peer, self._pagerank_options)
        if settings.pagerank != "split" or self.pacer is None or self._standalone:
            return [census, _SURFERS[settings.pagerank](links, census)]
        if peer.directed or settings.forget is not None or settings.teleport:
            return [census, SplitSurfer(links, census, Changes(peer))]
        return [census, UndirectedSurfer(links, census, self.pacer, settings.in_one_process)]

    def _timetable(self) -> Timetable | None:
        return None if self.pacer is None else Timetable(self.pacer)
