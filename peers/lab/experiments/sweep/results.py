"""The trials of a sweep, and the quantities that sum them up."""

import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from peers.base import units
from peers.base.errors import CheckError
from peers.lab.experiments.sweep.grid import Axis, Point
from peers.lab.experiments.sweep.trial import Judged, Trial


@dataclass(frozen=True)
class Quantity:
    heading: str
    title: str
    of: Callable[[Trial], float]
    show: Callable[[float], str]


_ERROR = Quantity("error", "error at the end", lambda trial: trial.error, "{:.2g}".format)
_CHURN_ERROR = Quantity(
    "in churn", "mean error in churn", lambda trial: trial.churn_error or 0.0, _ERROR.show
)


class Spread(NamedTuple):
    least: float
    median: float
    most: float


@dataclass(frozen=True)
class Cell:
    """One point of the grid, with a trial for each seed."""

    point: Point
    trials: list[Trial]

    @property
    def settled(self) -> int:
        return sum(trial.settled for trial in self.trials)

    @property
    def failed(self) -> int:
        return sum(trial.failure is not None for trial in self.trials)

    def spread(self, quantity: Quantity) -> Spread:
        """Over all trials: to leave out the unsettled ones would flatter the worst settings."""
        values = [quantity.of(trial) for trial in self.trials]
        return Spread(min(values), statistics.median(values), max(values))


def params_asked(cells: Iterable[Cell]) -> set[str]:
    return {name for cell in cells for trial in cell.trials for name in trial.params_asked}


@dataclass(frozen=True)
class Sweep:
    axes: list[Axis]
    cells: list[Cell]

    def runs(self) -> Iterable[tuple[Point, Trial]]:
        return ((cell.point, trial) for cell in self.cells for trial in cell.trials)

    def failure(self) -> CheckError | None:
        """The error of the first run that failed, if one did."""
        for point, trial in self.runs():
            if trial.failure is not None:
                how = "settled wrongly" if trial.settled else "stopped"
                return CheckError(f"with {point}, seed {trial.seed} {how}: {trial.failure}")
        return None

    @property
    def judged(self) -> Judged | None:
        """It is the same for all runs, since they have one algorithm."""
        return self.cells[0].trials[0].judged

    @property
    def caveat(self) -> str | None:
        """What the figures mean, if the algorithm is never quiet."""
        if self.judged is None:
            return None
        grace = units.show_duration(self.judged.grace_s)
        if self.judged.by == "time":
            return f"JUDGED: never quiet, with no check; a run ends {grace} after its last change"
        return f"JUDGED: never quiet; measured until its check began to hold for {grace} on end"

    @property
    def quantities(self) -> list[Quantity]:
        trials = [trial for _, trial in self.runs()]
        scripted = trials[0].recovery_s is not None
        churned = self.cells[0].point.churn_per_s is not None
        checked = self.judged is not None and self.judged.by == "check"
        after = " after the last change" if scripted else " after churn" if churned else ""
        time = f"time {'until check holds' if checked else 'to settle'}{after} (s)"
        quantities = [
            Quantity("recovery", time, lambda trial: trial.recovery_s or 0.0, units.show_duration)
            if scripted
            else Quantity("time", time, lambda trial: trial.time_s, units.show_duration),
            Quantity("messages", "messages", lambda t: t.counts["messages"], "{:,.0f}".format),
        ]
        if trials[0].errors:
            quantities.append(_ERROR)
            # A run that was stopped before its waits has no mean, and 0 would flatter it.
            if all(trial.churn_error is not None for trial in trials):
                quantities.append(_CHURN_ERROR)
        return quantities
