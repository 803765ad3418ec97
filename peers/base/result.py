"""A result, and the forms that it converts to."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from peers.base.suggestions import suggest
from peers.base.units import show_duration, show_time

if TYPE_CHECKING:
    import pandas

_MOST_LIARS_NAMED = 8


@dataclass(frozen=True, repr=False)
class Result:
    """Every running peer's values. `result["pagerank"]` is one column, as a dict by node."""

    settled: bool
    columns: tuple[str, ...]
    nodes: dict[Any, dict[str, Any]]
    """For each node, its values by column."""

    stats: dict[str, Any]
    window: dict[str, float] | None = None
    """For a temporal file, the `index` of the window and its `start` in seconds."""

    estimated: tuple[str, ...] = ()
    """The columns that come from a sample."""

    links: dict[tuple[Any, Any], dict[str, Any]] | None = None
    """With `link-betweenness`: for each link, as (source, target), its `betweenness`."""

    judged: dict[str, Any] | None = None
    """For an algorithm that is never quiet, what `settled` rests on in place of a proof.

    `by` is "check" or "time", `grace` is its `grace_s`, and `since` is when that period began.
    """

    liars: tuple[Any, ...] = ()
    """The peers that lie. While there are any, settled values may well be wrong."""

    def to_dict(self) -> dict[str, Any]:
        """The result as `--format json` prints it."""
        nodes = [{"node": name, **values} for name, values in self.nodes.items()]
        marks: dict[str, Any] = {} if self.window is None else {"window": self.window}
        if self.estimated:
            marks["estimated"] = list(self.estimated)
        if self.judged is not None:
            marks["judged"] = self.judged
        if self.liars:
            marks["liars"] = list(self.liars)
        tables = {"nodes": nodes}
        if self.links is not None:
            tables["links"] = [
                {"source": a, "target": b, **values} for (a, b), values in self.links.items()
            ]
        return {"settled": self.settled, **marks, **tables, "stats": self.stats}

    def to_numpy(self, column: str | None = None) -> NDArray[Any]:
        """One column, or a row for each node and a column for each of `columns`."""
        if column is not None:
            return _array(list(self[column].values()), (len(self.nodes),))
        cells = [value for values in self.nodes.values() for value in values.values()]
        return _array(cells, (len(self.nodes), len(self.columns)))

    def to_pandas(self) -> "pandas.DataFrame":
        """Indexed by node. Its `attrs` hold `settled` and `estimated`."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas: `pip install pandas`") from None
        index = pandas.Index(list(self.nodes), name="node", tupleize_cols=False)
        frame = pandas.DataFrame(list(self.nodes.values()), index, list(self.columns))
        frame.attrs.update(settled=self.settled, estimated=self.estimated)
        frame.attrs.update({"judged": self.judged} if self.judged else {})
        frame.attrs.update({"liars": self.liars} if self.liars else {})
        return frame

    def __getitem__(self, column: str) -> dict[Any, Any]:
        if column not in self.columns:
            raise KeyError(f"there is no column {column!r}; {suggest(str(column), self.columns)}")
        return {node: values[column] for node, values in self.nodes.items()}

    def __repr__(self) -> str:
        state = "settled" if self.settled else "UNSETTLED"
        state += f" as judged by {self.judged['by']}" if self.settled and self.judged else ""
        state += f" while {who_lies(self.liars)}" if self.liars else ""
        names = [f"{name} (estimated)" if name in self.estimated else name for name in self.columns]
        names += [] if self.links is None else ["link-betweenness"]
        return f"<Result of {len(self.nodes):,} nodes, {state}: {', '.join(names)}>"


def result_from_dict(data: Mapping[str, Any]) -> Result:
    """The inverse of `Result.to_dict`."""
    nodes = {row["node"]: {k: v for k, v in row.items() if k != "node"} for row in data["nodes"]}
    links = None
    if "links" in data:
        links = {
            (row["source"], row["target"]): {"betweenness": row["betweenness"]}
            for row in data["links"]
        }
    return Result(
        data["settled"],
        tuple(next(iter(nodes.values()), ())),
        nodes,
        data["stats"],
        data.get("window"),
        tuple(data.get("estimated", ())),
        links,
        data.get("judged"),
        tuple(data.get("liars", ())),
    )


def who_lies(liars: Collection[Any]) -> str:
    """Such as `'0' and '3' lie`."""
    names = [repr(name) for name in liars]
    if len(names) == 1:
        return f"{names[0]} lies"
    if len(names) > _MOST_LIARS_NAMED:
        names[_MOST_LIARS_NAMED - 1 :] = [f"{len(names) - _MOST_LIARS_NAMED + 1:,} more"]
    return f"{', '.join(names[:-1])} and {names[-1]} lie"


def explain_verdict(judged: Mapping[str, Any]) -> str:
    """In words, for a swarm that counts as settled."""
    grace, since = show_duration(judged["grace"]), show_time(judged["since"])
    if judged["by"] == "check":
        return f"the algorithm is never quiet, and its check held from {since} for {grace} on end"
    return f"the algorithm is never quiet and has no check, so it ran {grace} past the last change"


def _array(cells: list[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """Numbers stay numbers, even beside text."""
    numeric = all(isinstance(cell, int | float) for cell in cells)
    return np.array(cells, None if numeric else object).reshape(shape)
