"""Which algorithms each peer runs for the chosen measures."""

from collections.abc import Callable

from peers.algorithms.census import Census
from peers.algorithms.degree import Degree
from peers.algorithms.pagerank.hyperlinks import Hyperlinks, PersistentHyperlinks
from peers.algorithms.pagerank.kaczmarz import KaczmarzSurfer
from peers.algorithms.pagerank.split import SplitSurfer
from peers.algorithms.pagerank.walk import WalkSurfer
from peers.algorithms.paths.betweenness import Betweenness
from peers.algorithms.paths.levels import Levels
from peers.algorithms.paths.sample import Estimates, SampledLevels, sample_hash
from peers.algorithms.paths.tree import TreeBetweenness
from peers.base.errors import InputError
from peers.config.plugin import algorithm_of, own_values
from peers.config.settings import Settings
from peers.core.interface import Algorithm, Neighbourhood, Value
from peers.core.peer import LINK_MESSAGES, Peer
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
_WORKING_VALUES = ("rank", "tokens", "reached", "target")  # which the observer reads too
_EXPORTED = ("node", "settled", "window", "start", "estimated")


class Program:
    """Call it with a new peer to get that peer's algorithms, in the order in which they step."""

    def __init__(self, settings: Settings, size: int = 0) -> None:
        """Only `--known-size` passes the size on to peers."""
        self._settings = settings
        self._pagerank_options = settings.pagerank_options(size)
        self.custom = None if settings.algorithm is None else algorithm_of(settings.algorithm)
        self.custom_columns = tuple(self.custom.columns) if self.custom else ()
        columns = [name for measure in settings.measures for name in _COLUMNS[measure]]
        taken = (*columns, *_EXPORTED, *(_WORKING_VALUES if columns else ()))
        for name in self.custom_columns:
            if name in taken:
                raise InputError(f"--algorithm: the column name {name!r} is taken; rename it")
        self.columns = (*self.custom_columns, *columns)
        authors = (*(_BUILT_IN if columns else ()), *filter(None, [self.custom]))
        try:
            self.codec = Codec([*LINK_MESSAGES, *(k for each in authors for k in each.messages)])
        except (TypeError, NameError) as error:
            raise InputError(f"--algorithm: {error}") from None

    def __call__(self, peer: Neighbourhood) -> list[Algorithm]:
        settings, measures = self._settings, self._settings.measures
        algorithms: list[Algorithm] = []
        if "degree" in measures:
            algorithms.append(Degree(peer))
        if "pagerank" in measures or settings.sample:
            drawn = sample_hash(settings.seed, peer.id) if settings.sample else 0
            algorithms.append(census := Census(peer, settings.sample or 0, drawn))
        if "pagerank" in measures:
            links = Hyperlinks if settings.forget is None else PersistentHyperlinks
            algorithms.append(
                _SURFERS[settings.pagerank](links(peer, self._pagerank_options), census)
            )
        if settings.sample:
            algorithms += self._sampled_paths(census)
        elif "closeness" in measures or "betweenness" in measures:
            algorithms += self._paths(peer)
        if self.custom is not None:
            algorithms.append(self.custom(peer))
        return algorithms

    def values(self, peer: Peer) -> dict[str, Value]:
        """A peer's values, with those of a user's algorithm held to its columns."""
        if self.custom is None:
            return peer.values()
        *built_in, custom = peer.algorithms
        values = {name: value for each in built_in for name, value in each.values().items()}
        return values | own_values(custom)

    def _sampled_paths(self, census: Census) -> list[Algorithm]:
        settings, between = self._settings, "betweenness" in self._settings.measures
        levels = SampledLevels(census, reverse=settings.direction == "in", count_paths=between)
        if not between:
            return [levels, Estimates(levels, None)]
        betweenness = Betweenness(census.peer, levels)
        return [levels, betweenness, Estimates(levels, betweenness)]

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
