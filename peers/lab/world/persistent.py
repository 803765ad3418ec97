"""The persistent graph as the world sees it: which former links must stay open, and their weights.

The peers work out their own weights. These serve the network and the checker, so they share no code
with the peers', and follow the paper's definition and not its recursion. After k ticks,

    W̄ = Σ ϱ^(k − t) · W(t) / Σ ϱ^(k − t),     both sums over t = 1 … k.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from peers.lab.settings import Settings
from peers.lab.world.weights import LinkWeights
from peers.peer.core.link_health import Directions

_ROUNDING = 1e-14


@dataclass
class _Sums:
    """The two sums of the definition, over the ticks since one peer started."""

    links: dict[int, float] = field(default_factory=dict)  # The numerator, for each other end.
    ticks: float = 0.0  # The denominator.

    def weights(self) -> dict[int, float]:
        return {other: total / self.ticks for other, total in self.links.items()}


class PersistentGraph:
    """Each link's weight, averaged over the ticks so far."""

    def __init__(self, settings: Settings) -> None:
        self.ticks = 0
        self.moved = False  # Whether the latest tick changed a weight by more than rounding does.
        self._factor = settings.forget or 1.0
        self._backlinks = settings.dangling == "backlinks"
        # The weight that a peer may lose at one tick. All such losses, each faded at every tick
        # since, then move PageRank by at most a quarter of the tolerance.
        self._negligible = settings.tol * (1 - settings.damping) * (1 - self._factor) / 8
        self._sums: defaultdict[int, _Sums] = defaultdict(_Sums)

    def weight(self, a: int, b: int) -> float:
        sums = self._sums[a]
        return sums.links[b] / sums.ticks if b in sums.links else 0.0

    def tick(
        self, alive: Mapping[int, Mapping[int, Directions]], weights: LinkWeights | None
    ) -> None:
        self.ticks += 1
        self.moved = False
        for id, links in alive.items():
            ends = {other: (id, other) for other, (outgoing, _) in links.items() if outgoing}
            if self._backlinks and not ends:
                ends = {other: (other, id) for other, (_, incoming) in links.items() if incoming}
            strengths = {
                other: weights.of(*arc).strength if weights else 1.0 for other, arc in ends.items()
            }
            before = self._sums[id].weights()
            self._add(self._sums[id], strengths)
            after = self._sums[id].weights()
            self.moved = (
                self.moved
                or before.keys() != after.keys()
                or any(abs(after[other] - before[other]) > _ROUNDING for other in after)
            )

    def forget(self, id: int) -> None:
        """A peer has lost its state."""
        self._sums.pop(id, None)

    def _add(self, sums: _Sums, strengths: dict[int, float]) -> None:
        sums.ticks = self._factor * sums.ticks + 1
        least = self._negligible * sums.ticks / max(1, len(sums.links))
        faded = {other: self._factor * total for other, total in sums.links.items()}
        sums.links = {other: total for other, total in faded.items() if total > least}
        whole = math.fsum(strengths.values())
        for other, strength in strengths.items():
            sums.links[other] = faded.get(other, 0.0) + strength / whole


@dataclass(frozen=True)
class Channels:
    """The pairs of peers that can talk, when they are more than the graph's links.

    Under `--forget` a former link stays open while it has weight, and under `--omega` every two
    peers have a channel. A peer is given by its position in the visible graph.
    """

    pairs: list[tuple[int, int]]
    # Each is (from, to, weight). It is None if the weights follow from the graph itself.
    weights: list[tuple[int, int, float]] | None
