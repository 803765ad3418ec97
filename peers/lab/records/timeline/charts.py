"""Figures of a log: the page's two charts, or one column's values."""

import functools
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from peers.base import units
from peers.base.result import who_lies
from peers.lab.records.export import plotting
from peers.lab.records.export.text import printable, shortened
from peers.lab.records.timeline import checker
from peers.lab.records.timeline.frames import Frame, liars_in
from peers.lab.records.timeline.history import MOST_POINTS, is_marked
from peers.lab.records.timeline.reader import Entry, Log
from peers.lab.records.timeline.series import Progress, error_series, value_series
from peers.lab.records.timeline.value_chart import draw_values
from peers.peer.program.measures import CHARTED, COLUMNS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RATE_WINDOWS = 100  # Heartbeats come in bursts, so a mean rate is over 1/100 of the chart.
_DASHES = ("-", "--", "-.", ":")
_MOST_LABELS = 50
_CAVEAT_LETTERS = 90
_MOST_VALUE_POINTS = 1000  # About one for each pixel, as there is a line for each peer.


def draw(log: Log, progress: Progress) -> "Figure":
    indices = log.spread(MOST_POINTS)
    entries = [log.entries[index] for index in indices]
    errors = error_series(log, indices, progress)
    figure = plotting.new_figure(9, 6 if errors else 3.6)
    charts = list(figure.subplots(2 if errors else 1, sharex=True, squeeze=False)[:, 0])
    if errors:
        _draw_errors(charts[0], [entry.time for entry in entries], errors)
    _draw_rates(charts[-1], log.entries)
    _annotate(charts, log)
    return figure


def draw_column(log: Log, column: str, progress: Progress) -> "Figure":
    indices = log.spread(_MOST_VALUE_POINTS)
    figure = plotting.new_figure(9, 4.5)
    chart, times = figure.subplots(), [log.entries[index].time for index in indices]
    draw_values(chart, times, value_series(log, indices, column, progress), column)
    _annotate([chart], log)
    return figure


def _annotate(charts: Sequence["Axes"], log: Log) -> None:
    """Add the unsettled spells, the commands and the keys to charts that share their time axis."""
    spells = list(_unsettled_spells(log))
    marks = [command for command in log.commands if is_marked(command)]
    last = log.frame(len(log.entries) - 1)
    unsettled = "not judged settled" if "judged" in last else "not settled"
    for chart in charts:
        _shade(chart, spells, unsettled if chart is charts[-1] else None)
        if breach := last.get("breach"):
            label = "invariant broken" if chart is charts[-1] else None
            chart.axvline(breach["time"], color="red", lw=1.5, label=label)
        times = [mark["time"] for mark in marks]
        chart.vlines(times, 0, 1, "0.4", ":", lw=0.9, transform=chart.get_xaxis_transform())
        chart.spines[["top", "right"]].set_visible(False)
        chart.grid(axis="y", color="0.9")
        chart.set_axisbelow(True)
        chart.margins(x=0.01)
        if chart.get_legend_handles_labels()[0]:
            chart.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    _label(charts[0], marks, log.entries[-1].time - log.entries[0].time)
    lines = ["seconds on the swarm's clock", *_caveats(last)]
    charts[-1].set_xlabel("\n".join(lines), parse_math=False)


def _caveats(last: Frame) -> Iterator[str]:
    """The lines that say what a verdict of the log rests on, and why the swarm stopped."""
    if judged := last.get("judged"):
        grace = units.show_duration(judged["grace"])
        rule = "once its check has held for {}" if judged["by"] == "check" else "{} after a change"
        yield f"JUDGED: the algorithm is never quiet, and counts as settled {rule.format(grace)}"
    if liars := liars_in(last):
        yield textwrap.shorten(printable(f"LIARS: {who_lies(liars)} at the end"), _CAVEAT_LETTERS)
    if breach := last.get("breach"):
        yield from textwrap.wrap(printable(breach["message"]), _CAVEAT_LETTERS, max_lines=3)


def _draw_errors(chart: "Axes", times: list[float], errors: dict[str, list[float]]) -> None:
    for column, series in errors.items():
        style = CHARTED.index(column)
        chart.semilogy(
            times,
            np.maximum(series, checker.EXACT),
            linestyle=_DASHES[style % len(_DASHES)],
            marker="." if len(times) < 40 else "",
            color=plotting.COLOURS[style % len(plotting.COLOURS)],
            label=f"{column} ({'L1' if COLUMNS[column].l1 else 'largest'})",
        )
    chart.set_ylim(bottom=checker.EXACT / 3)
    chart.set_ylabel("error against the reference")


def _draw_rates(chart: "Axes", entries: list[Entry]) -> None:
    """The rate from each snapshot to the next, under its mean if they are too many to read."""
    latest = {entry.time: entry.stats for entry in entries}
    times = np.array(list(latest))
    crowded = len(times) > _RATE_WINDOWS
    edges = np.linspace(times[0], times[-1], _RATE_WINDOWS + 1)
    for key, name, colour in (("messages", "sent", 0), ("dropped", "dropped", 1)):
        totals = np.array([stats[key] for stats in latest.values()])
        if key == "dropped" and not totals.any():
            continue
        line = functools.partial(chart.stairs, color=plotting.COLOURS[colour], baseline=None)
        rates = np.diff(totals) / np.diff(times)
        line(rates, times, label=name, lw=0.6 if crowded else 1.5, alpha=0.45 if crowded else 1)
        if crowded:
            means = np.diff(np.interp(edges, times, totals)) / np.diff(edges)
            label = f"{name}, mean over {units.show_duration(edges[1] - edges[0])}"
            line(means, edges, label=label, lw=1.5)
    chart.set_ylim(bottom=0)
    chart.set_ylabel("messages a second,\nbetween snapshots")


def _unsettled_spells(log: Log) -> Iterator[tuple[float, float]]:
    """Each starts with a change or an unsettled snapshot, and ends with a settled snapshot."""
    changed_s: dict[int, float] = {}  # The first change before each snapshot, by its index.
    for command, index in zip(log.commands, log.next_snapshots, strict=True):
        if is_marked(command):
            changed_s.setdefault(index, command["time"])
    start_s = None
    for index, entry in enumerate(log.entries):
        if start_s is None:
            start_s = changed_s.get(index, None if entry.settled else entry.time)
        if start_s is not None and (entry.settled or index == len(log.entries) - 1):
            yield start_s, entry.time
            start_s = None


def _shade(chart: "Axes", spells: list[tuple[float, float]], label: str | None) -> None:
    for start_s, end_s in spells:
        chart.axvspan(start_s, end_s, color="#E69F00", alpha=0.08, lw=0, label=label)
        label = None


def _label(chart: "Axes", marks: list[dict[str, Any]], span_s: float) -> None:
    """Commands that are too close to be read apart share the label of the first."""
    groups: list[list[dict[str, Any]]] = []
    for mark in marks:
        if groups and mark["time"] - groups[-1][0]["time"] <= span_s / _MOST_LABELS * 1.5:
            groups[-1].append(mark)
        else:
            groups.append([mark])
    for first, *rest in groups:
        chart.annotate(
            shortened(first["command"]) + (f" (+{len(rest)})" if rest else ""),
            (first["time"], 1.01),
            xycoords=chart.get_xaxis_transform(),
            rotation=35,
            rotation_mode="anchor",
            fontsize=8,
            parse_math=False,
            annotation_clip=False,
        )
