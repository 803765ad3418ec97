"""The page's two charts as a figure, drawn from a log."""

import itertools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from peers.config.measures import CHARTED, COLUMNS
from peers.export import plotting
from peers.export.text import printable
from peers.timeline import checker
from peers.timeline.history import MOST_POINTS, is_marked
from peers.timeline.reader import Entry, Log

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RATE_WINDOWS = 100  # Heartbeats come in bursts, so a rate is averaged over 1/100 of the chart.
_DASHES = ("-", "--", "-.", ":")
_MOST_LABELS = 50
_LONGEST_LABEL = 24


def error_series(
    log: Log, indices: Sequence[int], progress: Callable[[float], None]
) -> dict[str, list[float]]:
    """The errors of these snapshots by column, with NaN where there is no reference."""
    columns = checker.charted(log.about)
    series: dict[str, list[float]] = {column: [] for column in columns}
    asked, truth = None, {}
    for done, index in enumerate(indices if columns else ()):
        progress(done / len(indices))
        frame = log.frame(index)
        if (question := checker.question(frame)) != asked:
            asked, truth = question, checker.solve(log.about, question, columns)
        errors = checker.errors(checker.standard_values(frame, columns), truth)
        for column in columns:
            series[column].append(errors.get(column, np.nan))
    return series


def draw(log: Log, progress: Callable[[float], None]) -> "Figure":
    indices = log.spread(MOST_POINTS)
    entries = [log.entries[index] for index in indices]
    errors = error_series(log, indices, progress)
    figure = plotting.new_figure(9, 6 if errors else 3.6)
    charts = list(figure.subplots(2 if errors else 1, sharex=True, squeeze=False)[:, 0])
    if errors:
        _draw_errors(charts[0], [entry.time for entry in entries], errors)
    _draw_rates(charts[-1], entries)
    marks = [command for command in log.commands if is_marked(command)]
    for chart in charts:
        _shade_unsettled(chart, entries, named=chart is charts[-1])
        times = [mark["time"] for mark in marks]
        chart.vlines(times, 0, 1, "0.4", ":", lw=0.9, transform=chart.get_xaxis_transform())
        chart.spines[["top", "right"]].set_visible(False)
        chart.grid(axis="y", color="0.9")
        chart.set_axisbelow(True)
        chart.margins(x=0.01)
        chart.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    _label(charts[0], marks, entries[-1].time - entries[0].time)
    charts[-1].set_xlabel("seconds on the swarm's clock")
    return figure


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
    times = np.array([entry.time for entry in entries])
    window_s = (times[-1] - times[0]) / _RATE_WINDOWS or 1.0
    edges = times[0] + window_s * np.arange(_RATE_WINDOWS + 1)
    for key, name, colour in (("messages", "sent", 0), ("dropped", "dropped", 1)):
        totals = np.interp(edges, times, [entry.stats[key] for entry in entries])
        if key == "messages" or totals.any():
            rates = np.diff(totals) / window_s
            chart.stairs(
                rates, edges, color=plotting.COLOURS[colour], lw=1.5, label=name, baseline=None
            )
    chart.set_ylim(bottom=0)
    chart.set_ylabel("messages a second")


def _shade_unsettled(chart: "Axes", entries: list[Entry], *, named: bool) -> None:
    """Each run of unsettled snapshots, up to the settled one that ends it."""
    label = "not settled" if named else None
    for settled, run in itertools.groupby(range(len(entries)), lambda at: entries[at].settled):
        if not settled:
            places = list(run)
            start, end = entries[places[0]], entries[min(places[-1] + 1, len(entries) - 1)]
            chart.axvspan(start.time, end.time, color="#E69F00", alpha=0.08, lw=0, label=label)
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
        text = printable(first["command"])
        text = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
        chart.annotate(
            text + (f" (+{len(rest)})" if rest else ""),
            (first["time"], 1.01),
            xycoords=chart.get_xaxis_transform(),
            rotation=35,
            rotation_mode="anchor",
            fontsize=8,
            parse_math=False,
            annotation_clip=False,
        )
