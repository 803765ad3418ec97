"""A peer's column of the hyperlink matrix W: now, and averaged over ticks (Section VI)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

WIDEST_RATIO = 1e30
"""Between two teleport weights. It keeps every rank far below the greatest that a message takes."""


@dataclass(frozen=True)
class PageRankOptions:
    """What all peers are told about the PageRank that is wanted."""

    damping: float = 0.85
    tol: float = 1e-8
    backlinks: bool = False
    forget: float | None = None  # ϱ, which turns the persistent graph on
    visits: int | None = None  # the budget of a single token
    known_size: int | None = None
    omega: float = 0.0
    # For personalised PageRank, this peer's own p: 0, or else at least 1.
    teleport_weight: float | None = None

    @property
    def teleport(self) -> float:
        return 1 - self.damping

    @property
    def slack(self) -> float:
        """The relative error that each row may have.

        On a persistent graph it is halved, to leave the other half for weights that are dropped.
        """
        return self.tol * self.teleport / (2 if self.forget is None else 4)


def present_weights(
    outgoing: Mapping[int, float], incoming: Mapping[int, float], options: PageRankOptions
) -> dict[int, float]:
    """The chance that a surfer leaves for each neighbour, given the strengths of the links.

    A link of strength 0 carries no rank, so a peer that has only such links is dangling.
    """
    strengths = outgoing if any(outgoing.values()) or not options.backlinks else incoming
    total = math.fsum(strengths.values())
    return {other: strength / total for other, strength in strengths.items() if strength}


class Column:
    """The weights of a peer's links. At each tick s ← ϱ·s + 1, and w ← w + (w_now − w)/s."""

    def __init__(self, options: PageRankOptions) -> None:
        self.weights: dict[int, float] = {}
        self._options = options
        self._span = 0.0  # s

    def tick(self, present: Mapping[int, float]) -> bool:
        """Average in the weights of this instant. True if that changed a weight."""
        forget = self._options.forget or 1.0
        self._span = forget * self._span + 1
        before = self.weights
        # Weights below `least` are dropped. It is so small that all the weights ever dropped, each
        # faded by ϱ at every tick since, add up to less than half the slack.
        least = self._options.slack / 2 * (1 - forget) / max(1, len(before))
        faded = {other: weight - weight / self._span for other, weight in before.items()}
        self.weights = {other: weight for other, weight in faded.items() if weight > least}
        for other, now in present.items():
            weight = before.get(other, 0.0)
            self.weights[other] = weight + (now - weight) / self._span
        return self.weights != before
