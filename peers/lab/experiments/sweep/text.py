"""A sweep as text: a table with a line for each point, or CSV and JSON with a row for each run."""

import json
from collections.abc import Callable, Iterator
from typing import Any

from peers.base.result import who_lies
from peers.lab.experiments.sweep.results import Sweep
from peers.lab.experiments.sweep.trial import Trial
from peers.lab.records.export.text import align, csv_text, listed_liars, printable
from peers.peer.core.interface import Value


def render(sweep: Sweep, format: str, note: Callable[[str], None]) -> str:
    if format == "json":
        return json.dumps(document(sweep)) + "\n"
    return _csv(rows(sweep), note) if format == "csv" else table(sweep)


def document(sweep: Sweep) -> dict[str, Any]:
    """What the JSON holds."""
    return {"runs": rows(sweep)}


def table(sweep: Sweep) -> str:
    headings = [text for quantity in sweep.quantities for text in (quantity.heading, "range")]
    tallies = ["settled", "failed"] if sweep.failure() else ["settled"]
    lines = [[*(printable(axis.name) for axis in sweep.axes), *tallies, *headings]]
    for cell in sweep.cells:
        row = [*map(printable, cell.point.labels.values())]
        row += [f"{getattr(cell, tally)}/{len(cell.trials)}" for tally in tallies]
        for quantity in sweep.quantities:
            least, median, most = map(quantity.show, cell.spread(quantity))
            row += [median, f"{least}..{most}"]
        lines.append(row)
    liars = dict.fromkeys(name for _, trial in sweep.runs() for name in trial.liars)
    lying = f"LIARS: {printable(who_lies(liars))} at the end of a run" if liars else None
    return "\n".join([*filter(None, [sweep.caveat, lying]), *align(lines)]) + "\n"


def rows(sweep: Sweep) -> list[dict[str, Any]]:
    """All have the same keys. Those of a user's algorithm come last, and give way to the others."""
    trials = [trial for _, trial in sweep.runs()]
    sampled = any(trial.churn_error is not None for trial in trials)
    failed = any(trial.failure is not None for trial in trials)
    lied = any(trial.liars for trial in trials)
    counted = sorted({name for trial in trials for name in trial.own_counts})
    found = []
    for point, trial in sweep.runs():
        row = {
            **{axis.name: _plain(axis.values[point.labels[axis.name]]) for axis in sweep.axes},
            "seed": trial.seed,
            "settled": trial.settled,
            "time": trial.time_s,
            # `visits` is also a setting that can be varied.
            **{"visits_made" if key == "visits" else key: n for key, n in trial.counts.items()},
            **(_errors(trial, sampled) if trial.errors else {}),
            **({} if trial.recovery_s is None else {"recovery_time": trial.recovery_s}),
            **({"judged": trial.judged.by, "grace": trial.judged.grace_s} if trial.judged else {}),
            **({"liars": listed_liars(trial.liars)} if lied else {}),
            **({"failure": trial.failure} if failed else {}),
        }
        for name, value in _own(trial, counted):
            key = name
            while key in row:
                key = f"own_{key}"
            row[key] = value
        found.append(row)
    return found


def _errors(trial: Trial, sampled: bool) -> dict[str, float | None]:
    return {
        "error": trial.error,
        **({"churn_error": trial.churn_error} if sampled else {}),
        **{f"error_{column}": error for column, error in trial.errors.items()},
    }


def _own(trial: Trial, counted: list[str]) -> Iterator[tuple[str, Any]]:
    for column, summary in trial.summaries.items():
        for ending, value in zip(("", "_min", "_max", "_distinct"), summary, strict=True):
            yield column + ending, value
    yield from ((name, trial.own_counts.get(name, 0)) for name in counted)


def _plain(value: Value) -> Value:
    """Without the noise that a unit brings: 35% is 0.35, and not 0.35000000000000003."""
    return float(f"{value:.15g}") if isinstance(value, float) else value


def _csv(rows: list[dict[str, Any]], note: Callable[[str], None]) -> str:
    cells = [list((row | {"settled": str(row["settled"]).lower()}).values()) for row in rows]
    return csv_text([list(rows[0]), *cells], note)
