"""`peers.sweep`: the command of that name, from Python."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, cast

from peers.api.graphs import GraphLike, prepare
from peers.api.many_runs import read_count, refuse_placement
from peers.api.options import Options, Quantity
from peers.base.errors import InputError
from peers.base.system.process import LASTING, relaxed_collector
from peers.lab.experiments.sweep import figure, grid, text
from peers.lab.experiments.sweep.plan import Plan
from peers.lab.experiments.sweep.results import Sweep
from peers.lab.records.export import plotting

if TYPE_CHECKING:
    import pandas


class SweepResult:
    """The runs of a sweep. It prints as the command's table."""

    def __init__(self, _sweep: Sweep) -> None:
        self._sweep = _sweep

    def to_dict(self) -> dict[str, Any]:
        """The runs as `--format json` prints them."""
        return text.document(self._sweep)

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each run, with the columns of `--format csv`."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas: `pip install pandas`") from None
        return pandas.DataFrame(text.rows(self._sweep))

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the figure of `--plot` into a .png, .svg or .pdf file."""
        plotting.check_drawable(Path(path))
        plotting.save(figure.draw(self._sweep, ""), Path(path))

    def __repr__(self) -> str:
        return text.table(self._sweep).rstrip("\n")


def sweep(
    graph: GraphLike | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    seeds: int = 20,
    jobs: int = 1,
    churn: Quantity | None = None,
    churn_for: Quantity | None = None,
    scenario: str | os.PathLike[str] | None = None,
    **options: Unpack[Options],
) -> SweepResult:
    """Run a swarm under virtual time for each seed and each combination of the values in `vary`.

    `vary` has one or two names, as in `{"loss": [0, "10%"], "param.fanout": [1, 2]}`. `jobs`
    processes share the runs, or else the cluster at `dask`. A run that fails its check raises
    CheckError once all have finished, and the error's `sweep` holds them.
    """
    given: dict[str, Any] = dict(options)
    dask = given.pop("dask", None)
    refuse_placement("a sweep", given)
    plan = Plan(
        graph,
        _read_axes(graph, vary, scripted=scenario is not None),
        given,
        lambda source, chosen: prepare(source, cast(Options, chosen))[:2],
        seeds=read_count("seeds", seeds),
        churn=churn,
        churn_for=churn_for,
        scenario=None if scenario is None else Path(scenario),
    )
    with relaxed_collector(LASTING):
        finished, stop = plan.run(read_count("jobs", jobs), dask)
    for remark in plan.remarks(finished) if stop is None else ():
        warnings.warn(remark, stacklevel=2)
    if (error := stop or finished.failure()) is not None:
        error.sweep = SweepResult(finished)
        raise error
    return SweepResult(finished)


def _read_axes(graph: object, vary: object, *, scripted: bool) -> list[grid.Axis]:
    if not vary and graph is not None and scripted:
        return grid.read_axes([("graph", [graph])])
    if not (isinstance(vary, Mapping) and 1 <= len(vary) <= 2):
        raise InputError('`vary` must be a dict of one or two names, as in {"loss": [0, "10%"]}')
    for name, values in vary.items():
        # A set has no order, and one NetworkX graph would pass for a list of its nodes.
        unlisted = isinstance(values, str | bytes | Mapping | set) or hasattr(values, "edges")
        if unlisted or not isinstance(values, Iterable):
            raise InputError(f"`vary` needs a list of values for {name!r}, not {values!r:.60}")
    axes = grid.read_axes([(str(name), values) for name, values in vary.items()])
    varied = any(axis.graphs for axis in axes)
    if graph is None and not varied:
        raise InputError('give a graph, or several with vary={"graph": ["ring:10", "ring:20"]}')
    if graph is not None and varied:
        raise InputError("the graph is both given and varied: leave one out")
    return axes
