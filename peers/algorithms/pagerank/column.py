"""A peer's column of the hyperlink matrix W, averaged over ticks (the paper's Section VI)."""

from collections.abc import Sequence
from dataclasses import dataclass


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

    @property
    def teleport(self) -> float:
        return 1 - self.damping

    @property
    def slack(self) -> float:
        """How closely each row must be solved. On a persistent graph, dropped weights get half."""
        return self.tol * self.teleport / (2 if self.forget is None else 4)


class Column:
    """At each tick s ← ϱ·s + 1, and w ← w + (w_now − w)/s."""

    def __init__(self, options: PageRankOptions) -> None:
        self.weights: dict[int, float] = {}
        self._options = options
        self._span = 0.0  # s

    def tick(self, outgoing: Sequence[int], incoming: Sequence[int]) -> bool:
        """Average in the links of this instant. True if that changed a weight."""
        forget = self._options.forget or 1.0
        present = outgoing or (incoming if self._options.backlinks else ())
        self._span = forget * self._span + 1
        before = self.weights
        # All that is ever dropped, faded by ϱ since, adds up to less than half the slack.
        least = self._options.slack / 2 * (1 - forget) / max(1, len(before))
        faded = {other: weight - weight / self._span for other, weight in before.items()}
        self.weights = {other: weight for other, weight in faded.items() if weight > least}
        for other in present:
            weight = before.get(other, 0.0)
            self.weights[other] = weight + (1 / len(present) - weight) / self._span
        return self.weights != before
