"""The order in which a result's nodes are shown, and how many of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from peers.base.errors import InputError
from peers.base.result import Result
from peers.base.suggestions import suggest
from peers.config.measures import BY_PROMINENCE

_RANKED_BY = tuple(measure.main for measure in BY_PROMINENCE)


@dataclass(frozen=True)
class Ranking:
    """What `--sort` and `--top` ask for."""

    column: str | None = None
    """By default it is PageRank, or else the next measure that the result has."""
    top: int | None = None

    def check(self, columns: Sequence[str]) -> None:
        if self.column is not None and self.column not in columns:
            advice = suggest(self.column, columns)
            raise InputError(f"--sort: the result has no column {self.column!r}; {advice}")

    def apply(self, result: Result) -> Result:
        rows = list(result.nodes.items())
        if rows:
            self.check(result.columns)
        numeric = (
            name
            for name in _RANKED_BY
            if name in result.columns and all(isinstance(row[name], int | float) for _, row in rows)
        )
        if column := self.column or next(numeric, None):
            rows.sort(key=lambda row: _place(row[1][column]))
        return replace(result, nodes=dict(rows[: self.top]))

    def if_asked(self, result: Result) -> Result:
        """Without either flag, the nodes keep the graph's order."""
        return result if self.column is None and self.top is None else self.apply(result)


def _place(value: object) -> tuple[int, float | str]:
    """Numbers come first and fall, then text rises, and empty cells come last."""
    if isinstance(value, float):
        # Rounded, so that values which differ only by noise keep the graph's order.
        return 0, -float(f"{value:.6g}")
    if isinstance(value, int):
        return 0, -value
    return (2, "") if value is None else (1, str(value))
