"""What a log says over time: the errors, and the peers' values of one column."""

import functools
import json
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from peers.base.errors import InputError
from peers.base.suggestions import suggest
from peers.lab.records.export.text import listed_liars
from peers.lab.records.timeline import checker
from peers.lab.records.timeline.frames import Frame, liars_in
from peers.lab.records.timeline.reader import Log

Progress = Callable[[float], None]

_REMEMBERED_GRAPHS = 64  # Links that flap keep coming back to the same few graphs.


def error_series(log: Log, indices: Sequence[int], progress: Progress) -> dict[str, list[float]]:
    """The charted errors of these snapshots by column, with NaN where there is no reference."""
    columns = checker.charted(log.about)
    rows = [errors for _, errors in _graded(log, indices if columns else (), columns, progress)]
    return {column: [errors.get(column, math.nan) for errors in rows] for column in columns}


def snapshot_rows(log: Log, progress: Progress) -> Iterator[list[Any]]:
    """A heading, and then each snapshot's counts and errors."""
    columns, counts = checker.checkable(log.about, log.frame(0)), ("messages", "bytes", "dropped")
    lied = _has_lies(log)
    headings = _instant(log.frame(0), lied)
    yield [*headings, "running", "links", *counts, *(f"error_{name}" for name in columns)]
    for frame, errors in _graded(log, range(len(log.entries)), columns, progress):
        yield [
            *_instant(frame, lied).values(),
            len(_running(frame)),
            len(frame["graph"]["links"]),
            *(frame["stats"].get(name) for name in counts),
            *(errors.get(name) for name in columns),
        ]


def value_rows(log: Log, column: str, progress: Progress) -> Iterator[list[Any]]:
    """A heading, and then a row for each running peer of each snapshot."""
    lied = _has_lies(log)
    yield [*_instant(log.frame(0), lied), "node", column]
    for frame in _frames(log, range(len(log.entries)), progress):
        yield from (
            [*_instant(frame, lied).values(), *item] for item in _values(frame, column).items()
        )


def value_series(
    log: Log, indices: Sequence[int], column: str, progress: Progress
) -> list[dict[str, Any]]:
    """For each of these snapshots, the running peers' values by name."""
    return [_values(frame, column) for frame in _frames(log, indices, progress)]


def check_column(log: Log, column: str) -> None:
    if column not in (columns := log.about["columns"]):
        raise InputError(
            f"--column: {log.name} has no column {column!r}; {suggest(column, columns)}"
        )


def _graded(
    log: Log, indices: Sequence[int], columns: Sequence[str], progress: Progress
) -> Iterator[tuple[Frame, dict[str, float]]]:
    @functools.lru_cache(_REMEMBERED_GRAPHS)
    def solve(question: str) -> checker.Truth:
        return checker.solve(log.about, json.loads(question), columns)

    asked, truth = None, {}
    for frame in _frames(log, indices, progress):
        if columns and (question := checker.question(frame)) != asked:
            asked, truth = question, solve(json.dumps(question))
        yield frame, checker.errors(checker.standard_values(frame, columns), truth)


def _frames(log: Log, indices: Sequence[int], progress: Progress) -> Iterator[Frame]:
    for done, index in enumerate(indices):
        progress(done / len(indices))
        yield log.frame(index)


def _has_lies(log: Log) -> bool:
    return any(each["command"].startswith("lie ") for each in log.commands)


def _instant(frame: Frame, lied: bool) -> dict[str, Any]:
    """The cells that start each row, by heading."""
    judged = {"judged": frame["judged"]["by"]} if "judged" in frame else {}
    liars = {"liars": listed_liars(liars_in(frame))} if lied else {}
    return {"time": frame["time"], "settled": str(frame["settled"]).lower(), **judged, **liars}


def _running(frame: Frame) -> list[int]:
    down = {*frame["faults"]["crashed"], *frame["faults"]["paused"]}
    return [at for at in range(len(frame["graph"]["nodes"])) if at not in down]


def _values(frame: Frame, column: str) -> dict[str, Any]:
    names, values = frame["graph"]["nodes"], frame["values"][column]
    return {names[at]: values[at] for at in _running(frame)}
