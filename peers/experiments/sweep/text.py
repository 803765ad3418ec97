"""A sweep as text: a table with a line for each point, or CSV and JSON with a row for each run."""

import csv
import io
import json
from typing import Any

from peers.experiments.sweep.grid import Amount
from peers.experiments.sweep.results import Sweep
from peers.experiments.sweep.trial import Trial
from peers.export.text import align


def render(sweep: Sweep, format: str) -> str:
    if format == "json":
        return json.dumps({"runs": _rows(sweep)}) + "\n"
    return _csv(_rows(sweep)) if format == "csv" else _table(sweep)


def _table(sweep: Sweep) -> str:
    headings = [text for quantity in sweep.quantities for text in (quantity.heading, "range")]
    rows = [[*(axis.name for axis in sweep.axes), "settled", *headings]]
    for cell in sweep.cells:
        row = [*cell.point.labels.values(), f"{cell.settled}/{len(cell.trials)}"]
        for quantity in sweep.quantities:
            least, median, most = map(quantity.show, cell.spread(quantity))
            row += [median, f"{least}..{most}"]
        rows.append(row)
    return "\n".join(align(rows)) + "\n"


def _rows(sweep: Sweep) -> list[dict[str, Any]]:
    return [
        {
            **{axis.name: _plain(axis.values[point.labels[axis.name]]) for axis in sweep.axes},
            "seed": trial.seed,
            "settled": trial.settled,
            "time": trial.time_s,
            # `visits` is also a setting that can be varied.
            **{"visits_made" if key == "visits" else key: n for key, n in trial.counts.items()},
            **(_errors(trial) if trial.errors else {}),
        }
        for point, trial in sweep.runs()
    ]


def _errors(trial: Trial) -> dict[str, float]:
    return {
        "error": trial.error,
        **({} if trial.churn_error is None else {"churn_error": trial.churn_error}),
        **{f"error_{column}": error for column, error in trial.errors.items()},
    }


def _plain(value: Amount) -> Amount:
    """Without the noise that a unit brings: 35% is 0.35, and not 0.35000000000000003."""
    return float(f"{value:.15g}") if isinstance(value, float) else value


def _csv(rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows({**row, "settled": str(row["settled"]).lower()} for row in rows)
    return text.getvalue()
