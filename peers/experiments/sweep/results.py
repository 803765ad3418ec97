"""The trials of a sweep, and the quantities that sum them up."""

import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from peers.base import units
from peers.base.errors import CheckError
from peers.experiments.sweep.grid import Axis, Point
from peers.experiments.sweep.trial import Trial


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
_RECOVERY = Quantity(
    "recovery",
    "time to settle after the last change (s)",
    lambda trial: trial.recovery_s or 0.0,
    units.show_duration,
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

    def spread(self, quantity: Quantity) -> Spread:
        """Over all trials: to leave out the unsettled ones would flatter the worst settings."""
        values = [quantity.of(trial) for trial in self.trials]
        return Spread(min(values), statistics.median(values), max(values))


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
    def quantities(self) -> list[Quantity]:
        trials = [trial for _, trial in self.runs()]
        scripted = trials[0].recovery_s is not None
        churned = self.cells[0].point.churn_per_s is not None
        time = "time to settle after churn (s)" if churned else "time to settle (s)"
        quantities = [
            _RECOVERY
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
