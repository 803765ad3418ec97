"""Which algorithms each peer runs for the chosen measures."""

from collections.abc import Callable

from peers.algorithms.betweenness import Betweenness
from peers.algorithms.census import Census
from peers.algorithms.degree import Degree
from peers.algorithms.hyperlinks import Hyperlinks, PersistentHyperlinks
from peers.algorithms.interface import Algorithm, Neighbourhood
from peers.algorithms.kaczmarz import KaczmarzSurfer
from peers.algorithms.levels import Levels
from peers.algorithms.peer import LINK_MESSAGES
from peers.algorithms.split import SplitSurfer
from peers.algorithms.tree import TreeBetweenness
from peers.algorithms.walk import WalkSurfer
from peers.settings import Settings
from protocol import Codec
from protocol.rows import BackLevel

_SURFERS: dict[str, Callable[[Hyperlinks, Census], Algorithm]] = {
    "split": SplitSurfer,
    "walk": WalkSurfer,
    "paper": KaczmarzSurfer,
}
_BUILT_IN = (Levels, Betweenness, Census, SplitSurfer, WalkSurfer, KaczmarzSurfer)
_COLUMNS = {
    "degree": ("out_degree", "in_degree"),
    "closeness": ("closeness", "harmonic"),
    "betweenness": ("betweenness",),
    "pagerank": ("pagerank", "size"),
}


class Program:
    """Call it with a new peer to get that peer's algorithms, in the order in which they step."""

    def __init__(self, settings: Settings, size: int = 0) -> None:
        """Only `--known-size` passes the size on to peers."""
        self._settings = settings
        self._surfing = settings.surfing(size)
        self.columns = tuple(name for measure in settings.measures for name in _COLUMNS[measure])
        self.codec = Codec(
            [*LINK_MESSAGES, *(kind for each in _BUILT_IN for kind in each.messages)]
        )

    def __call__(self, peer: Neighbourhood) -> list[Algorithm]:
        measures = self._settings.measures
        algorithms: list[Algorithm] = []
        if "degree" in measures:
            algorithms.append(Degree(peer))
        if "pagerank" in measures:
            census = Census(peer)
            links = Hyperlinks if self._settings.forget is None else PersistentHyperlinks
            surfer = _SURFERS[self._settings.pagerank](links(peer, self._surfing), census)
            algorithms += [census, surfer]
        if "closeness" in measures or "betweenness" in measures:
            algorithms += self._paths(peer)
        return algorithms

    def _paths(self, peer: Neighbourhood) -> list[Algorithm]:
        reverse = self._settings.direction == "in"
        method = self._settings.betweenness if "betweenness" in self._settings.measures else None
        levels = Levels(peer, reverse=reverse, count_paths=method == "general")
        if method is None:
            return [levels]
        if method == "general":
            return [levels, Betweenness(peer, levels)]
        if not peer.directed:
            return [levels, TreeBetweenness(peer, levels, None)]
        backward = Levels(peer, reverse=not reverse, count_paths=False, kind=BackLevel)
        return [levels, backward, TreeBetweenness(peer, levels, backward)]
