"""Who lies in a schedule, about what, and when.

These draws have a generator of their own, so a seed without `--liars` is not changed by them.
"""

import random

from peers.lab.experiments.chaos.events import Draw, Lines
from peers.lab.settings import Settings
from peers.peer.program.plugin import algorithm_of
from topologies import Graph

_HOPS = (1, 3, 6, 12, 30, 100)


class Liars:
    """At most `most` different peers ever lie, since an algorithm's bound counts them all."""

    def __init__(self, graph: Graph, settings: Settings, most: int, rng: random.Random) -> None:
        self._rng = rng
        self._settings = settings
        most = min(most, len(graph.nodes))
        count = most if not most or rng.random() < 0.8 else rng.randint(1, most)
        self.names = rng.sample(graph.nodes, count)

    def opening(self, draw: Draw) -> Lines:
        """Those that lie from their first step on."""
        if self._rng.random() < (0.3 if self._settings.measures else 0.8):
            for name in self.names:
                yield self._lie(name, draw)

    def event(self, draw: Draw) -> Lines:
        """Lies that have a moment to spread. Those among built-in measures often end at once."""
        rng = self._rng
        if not self.names or rng.random() < 0.5:
            return
        names = rng.sample(self.names, rng.randint(1, len(self.names)))
        for name in names:
            yield self._lie(name, draw)
        yield ["wait", f"{rng.choice(_HOPS) * draw.hop_ms():.1f}ms"]
        for name in names if self._settings.measures and rng.random() < 0.8 else ():
            yield from ([verb, name] for verb in ("crash", "restart"))

    def _lie(self, name: str, draw: Draw) -> list[str]:
        """A lie about heartbeats may keep any swarm from settling, so it must be one that ends."""
        kinds, algorithm = draw.world.message_kinds, self._settings.algorithm
        if algorithm is not None and not self._settings.measures:
            kinds = tuple(each.kind for each in algorithm_of(algorithm).messages)
        named = kinds and self._rng.random() < (0.4 if self._settings.measures else 0.15)
        return ["lie", name, *([self._rng.choice(kinds)] if named else [])]
