"""The peers' values of one column over time, in a form that stays readable with many peers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from peers.lab.records.export import plotting
from peers.lab.records.export.text import printable, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Values = Sequence[Mapping[str, Any]]
"""For each snapshot, the running peers' values by name."""

_COLOURS = plotting.COLOURS[:-1]  # Black is kept for the median.
_MOST_GREY_LINES = 200


def draw_values(chart: "Axes", times: Sequence[float], values: Values, column: str) -> None:
    """A column that is mostly numbers gets a line for each peer. Any other is counted by value."""
    numeric = Counter(_is_number(v) for each in values for v in each.values() if v is not None)
    if numeric[True] > numeric[False]:
        _draw_numbers(chart, times, values)
        chart.set_ylabel(printable(column), parse_math=False)
    else:
        _draw_counts(chart, times, values)
        chart.set_ylabel(f"peers, by their {printable(column)}", parse_math=False)


def _draw_numbers(chart: "Axes", times: Sequence[float], values: Values) -> None:
    """The peers with the highest means are named. Each value holds until the next snapshot."""
    names = list(dict.fromkeys(name for each in values for name in each))
    table = np.ma.masked_invalid(
        [[v if _is_number(v := each.get(name)) else np.nan for each in values] for name in names]
    )
    order = np.argsort(-table.mean(axis=1).filled(-np.inf), kind="stable")
    style: dict[str, Any] = {"drawstyle": "steps-post", "marker": "." if len(times) == 1 else ""}
    for row, colour in zip(order, _COLOURS, strict=False):
        chart.plot(times, table[row], color=colour, zorder=3, label=_label(names[row]), **style)
    if not len(rest := order[len(_COLOURS) :]):
        return
    shown = rest[
        np.linspace(0, len(rest) - 1, min(len(rest), _MOST_GREY_LINES)).round().astype(int)
    ]
    alpha = max(0.2, min(0.8, 3 / len(shown) ** 0.5))
    grey = chart.plot(times, table[shown].T, color="0.5", lw=0.6, alpha=alpha, **style)
    part = "" if len(shown) == len(rest) else f"{len(shown)} of "
    grey[0].set_label(f"{part}the other {len(rest):,}")
    median = [np.median(each.compressed()) if each.count() else np.nan for each in table.T]
    chart.plot(times, median, "k--", zorder=4, label="median", **style)


def _draw_counts(chart: "Axes", times: Sequence[float], values: Values) -> None:
    """How many peers hold each of the commonest values, stacked."""
    counts = [
        Counter("no value" if v is None else str(v) for v in each.values()) for each in values
    ]
    overall: Counter[str] = Counter()
    for each in counts:
        overall.update(each)
    named = [value for value, _ in overall.most_common(len(_COLOURS))]
    layers = [[each[value] for each in counts] for value in named]
    labels = [_label(value) for value in named]
    if others := len(overall) - len(named):
        layers.append([each.total() - sum(each[value] for value in named) for each in counts])
        labels.append(f"the other {others:,}")
    if layers:
        chart.stackplot(times, layers, labels=labels, colors=[*_COLOURS, "0.75"], step="post")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _label(name: str) -> str:
    """A legend would hide a name that starts with `_`, and read one with `$` as a formula."""
    return " " * name.startswith("_") + shortened(name).replace("$", r"\$")
