"""Which algorithms each peer runs for the chosen measures."""

from peers.algorithms.betweenness import Betweenness
from peers.algorithms.census import Census
from peers.algorithms.degree import Degree
from peers.algorithms.interface import Algorithm, Neighbourhood
from peers.algorithms.levels import Levels
from peers.algorithms.pagerank import SplitSurfer, Surfing
from peers.algorithms.peer import LINK_MESSAGES
from peers.settings import Settings
from protocol import Codec

_BUILT_IN = (Levels, Betweenness, SplitSurfer, Census)
_COLUMNS = {
    "degree": ("out_degree", "in_degree"),
    "closeness": ("closeness", "harmonic"),
    "betweenness": ("betweenness",),
    "pagerank": ("pagerank", "size"),
}


class Program:
    """Call it with a new peer to get that peer's algorithms, in the order in which they step."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._surfing = Surfing(settings.damping, settings.tol, settings.dangling == "backlinks")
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
            algorithms += [SplitSurfer(peer, census, self._surfing), census]
        if "closeness" in measures or "betweenness" in measures:
            reverse = self._settings.direction == "in"
            levels = Levels(peer, reverse=reverse, count_paths="betweenness" in measures)
            algorithms.append(levels)
            if "betweenness" in measures:
                algorithms.append(Betweenness(peer, levels))
        return algorithms
