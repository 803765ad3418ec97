"""A sweep from its options to its results, for the command and for `peers.sweep` alike."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from peers.base import units
from peers.base.errors import AlgorithmError, InputError, PeersError, concerning
from peers.lab.experiments.pool import Interrupted, PoolError, spread
from peers.lab.experiments.sweep import grid
from peers.lab.experiments.sweep.results import Cell, Sweep, params_asked
from peers.lab.experiments.sweep.trial import ChurnPeriod, Story, run_trial
from peers.lab.settings import Settings
from peers.lab.swarm import scenario as scenarios
from peers.lab.swarm.executor import Executor
from peers.lab.swarm.sources import reseeded
from peers.peer.program.params import remarks_on_params, why_unknown
from peers.peer.program.plugin import is_portable
from topologies import Graph, Trace

CHURN_FOR = "2s"
_TIMEOUT = "5m"  # Some settings never settle, and one of them must not hold up the rest.

Opener = Callable[[Any, dict[str, Any]], tuple[Graph | Trace, Settings]]
"""Reads a graph and the options of its swarm, in the forms that a front end takes them."""


class Plan:
    """Every run of a sweep.

    The constructor reads and checks all that is given, so that a mistake which can be found before
    the first run is reported then. `source` is the graph, unless an axis varies it.
    """

    def __init__(
        self,
        source: object,
        axes: list[grid.Axis],
        options: Mapping[str, Any],
        opener: Opener,
        *,
        seeds: int,
        churn: str | float | None,
        churn_for: str | float | None,
        scenario: Path | None,
    ) -> None:
        if options.get("events") is not None:
            raise InputError(
                "a sweep keeps no event log: repeat the run that you want with `peers run "
                "--clock virtual --seed S --events FILE` and its settings"
            )
        self._axes, self._seeds, self._options = axes, seeds, options
        with concerning("--churn"):
            rate = None if churn is None else grid.churn_rate(churn)
        self._points = grid.points(axes, {**options, "churn": rate})
        self.total = len(self._points) * seeds
        self._churn_s = _churn_length(churn_for, self._points[0])
        if scenario is not None and self._points[0].churn_per_s is not None:
            raise InputError(
                "--scenario cannot be combined with churn: put `churn RATE` in the file"
            )
        self._lines = None if scenario is None else scenarios.read(scenario)
        # These two are by a point's `graph`, which is None unless graphs are varied.
        self._sources: dict[str | None, object] = {}
        for axis in axes:
            self._sources.update(axis.graphs.items())
        self._sources = self._sources or {None: source}
        self._swarms = {label: self._open(each, opener) for label, each in self._sources.items()}
        self._rehearse()

    def run(
        self, jobs: int, dask: str | None, progress: Callable[[int], None] = lambda done: None
    ) -> tuple[Sweep, PeersError | Interrupted | None]:
        """The finished runs, and the error that kept the others from finishing, if one did."""
        if not is_portable(self._settings(self._points[0]).algorithm):
            jobs, dask = 1, None
        every = [Cell(point, []) for point in self._points]
        cells = sorted(every, key=lambda cell: not self._first_of(cell.point))
        calls = (
            (graph, settings, self._story(cell.point))
            for cell in cells
            for graph, settings in self._runs(cell.point)
        )
        stop: PeersError | Interrupted | None = None
        done = 0
        try:
            with spread(run_trial, calls, min(jobs, self.total), dask) as trials:
                for trial in trials:
                    cells[done // self._seeds].trials.append(trial)
                    progress(done := done + 1)
                    if done % self._seeds == 0 and (stop := self._unknown_param(cells)):
                        break
        except (PoolError, Interrupted) as error:
            for position, trial in error.finished.items():
                cells[position // self._seeds].trials.append(trial)
            stop = error
        except AlgorithmError as error:
            point = cells[done // self._seeds].point
            seed = self._settings(point).seed + done % self._seeds
            error.args = (f"with {point}, seed {seed}: {error}",)
            stop = error
        finished = sum(len(cell.trials) for cell in cells)
        if stop is not None and not finished:
            raise stop
        if stop is not None and finished < self.total:
            stop.args = (f"{stop}; the results are of {finished:,} of {self.total:,} runs",)
        return Sweep(self._axes, [cell for cell in every if cell.trials]), stop

    def remarks(self, sweep: Sweep) -> Iterator[str]:
        """On the first stray message, and on parameters that may not do what they seem to."""
        yield from [trial.stray for _, trial in sweep.runs() if trial.stray][:1]
        varied = (pair for point in self._points for pair in point.params.items())
        yield from remarks_on_params(dict.fromkeys(varied))
        asked = params_asked(sweep.cells)
        for name, _ in self._swarms[self._points[0].graph][1].param or ():
            if name not in asked:
                yield why_unknown(name, asked)

    def _first_of(self, point: grid.Point) -> list[str]:
        """The varied parameters that have their first value at this point."""
        return [
            axis.param
            for axis in self._axes
            if axis.param and point.labels[axis.name] == next(iter(axis.values))
        ]

    def _unknown_param(self, cells: list[Cell]) -> InputError | None:
        """The error for a varied parameter that no run will look up, once that is certain.

        One run cannot tell, since a peer may look only after a rare event. But a run that has not
        looked would be the same with any other value, so all runs with the first value can tell.
        That is why those are run first.
        """
        for name in self._points[0].params:
            firsts = [cell for cell in cells if name in self._first_of(cell.point)]
            finished = all(len(cell.trials) == self._seeds for cell in firsts)
            if finished and name not in (asked := params_asked(cells)):
                return InputError(f"--vary param.{name}: {why_unknown(name, asked)}")
        return None

    def _open(self, source: object, opener: Opener) -> tuple[Graph, Settings]:
        # Some fixed options are valid only beside a varied one, so the first point's are included.
        options = {**self._options, **self._points[0].changes, "clock": "virtual"}
        if options.get("timeout") is None:
            options["timeout"] = _TIMEOUT
        graph, settings = opener(source, options)
        if isinstance(graph, Trace):
            raise InputError(
                "sweep cannot play a temporal file's --window; --churn makes links change"
            )
        return graph, settings

    def _rehearse(self) -> None:
        """Raise the InputError that any run would meet, at its start or in its scenario."""
        for point in self._points:
            with concerning(f"with {point}"):
                Executor(self._swarms[point.graph][0], self._settings(point))
        if not self._lines:
            return
        for point in self._points:
            for graph, settings in self._runs(point):
                # The default timeout is no reason to let a scenario wait under endless churn.
                timeout = None if self._options.get("timeout") is None else settings.timeout
                with concerning(f"with {point}, seed {settings.seed}"):
                    scenarios.rehearse(
                        self._lines, graph, replace(settings, timeout=timeout), then_settle=True
                    )

    def _settings(self, point: grid.Point) -> Settings:
        return point.applied_to(self._swarms[point.graph][1])

    def _runs(self, point: grid.Point) -> Iterator[tuple[Graph, Settings]]:
        graph, settings = self._swarms[point.graph][0], self._settings(point)
        source, directed = self._sources[point.graph], self._options.get("directed")
        for seed in range(settings.seed, settings.seed + self._seeds):
            yield reseeded(graph, source, directed, seed), replace(settings, seed=seed)

    def _story(self, point: grid.Point) -> Story:
        if point.churn_per_s is None:
            return self._lines
        return ChurnPeriod(point.churn_per_s, self._churn_s)


def _churn_length(churn_for: str | float | None, point: grid.Point) -> float:
    if churn_for is not None and point.churn_per_s is None:
        raise InputError("--churn-for needs a rate: give --churn 5/s or --vary churn=1/s,5/s")
    with concerning("--churn-for"):
        length_s = units.duration(CHURN_FOR if churn_for is None else churn_for)
    if not length_s:
        raise InputError("--churn-for must be above zero")
    return length_s
