"""The order in which a result's nodes or links are shown, and how many of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from peers.base.errors import InputError
from peers.base.result import Result
from peers.base.suggestions import suggest
from peers.peer.program.measures import BY_PROMINENCE

LINK_COLUMNS = ("betweenness",)


@dataclass(frozen=True)
class Ranking:
    """What `--sort`, `--top` and `--links` ask for."""

    column: str | None = None
    """By default it is PageRank, or else the next measure that the result has."""
    top: int | None = None
    links: bool = False
    """Whether the links are shown and ranked, in place of the nodes."""
    measures: Sequence[str] = ()
    """The chosen ones. A user's own column may have the name of another measure's."""

    def suited_to(self, result: Result) -> "Ranking":
        """A result that has values for its links alone shows those."""
        only_links = result.links is not None and not result.columns
        return replace(self, links=True) if only_links else self

    def check(self, columns: Sequence[str], *, has_links: bool) -> None:
        if self.links and not has_links:
            raise InputError("--links needs link-betweenness among the swarm's --measures")
        if self.links or (has_links and not columns):
            columns = LINK_COLUMNS
        if self.column is not None and self.column not in columns:
            advice = suggest(self.column, columns)
            raise InputError(f"--sort: the result has no column {self.column!r}; {advice}")

    def apply(self, result: Result) -> Result:
        rows = list(result.nodes.items())
        if rows or self.links:
            self.check(result.columns, has_links=result.links is not None)
        if self.links:
            links = (result.links or {}).items()
            ranked = sorted(links, key=lambda row: _place(row[1]["betweenness"]))
            return replace(result, links=dict(ranked[: self.top]))
        mains = (each.main for each in BY_PROMINENCE if each.default or each.name in self.measures)
        numeric = (
            name
            for name in mains
            if name in result.columns and all(isinstance(row[name], int | float) for _, row in rows)
        )
        if column := self.column or next(numeric, None):
            rows.sort(key=lambda row: _place(row[1][column]))
        return replace(result, nodes=dict(rows[: self.top]))

    def if_asked(self, result: Result) -> Result:
        """Without either flag, the nodes keep the graph's order."""
        if self.column is not None or self.top is not None:
            return self.apply(result)
        self.check(result.columns, has_links=result.links is not None)
        return result


def _place(value: object) -> tuple[int, float | str]:
    """Numbers come first and fall, then text rises, and empty cells come last."""
    if isinstance(value, float):
        # Rounded, so that values which differ only by noise keep the graph's order.
        return 0, -float(f"{value:.6g}")
    if isinstance(value, int):
        return 0, -value
    return (2, "") if value is None else (1, str(value))
