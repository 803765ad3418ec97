"""A sweep as a figure: a panel for each quantity, the first axis along x, the second in colours."""

import itertools
import textwrap
from typing import TYPE_CHECKING

from peers.lab.experiments.sweep.grid import Axis
from peers.lab.experiments.sweep.results import Cell, Quantity, Sweep
from peers.lab.records.export.plotting import COLOURS, new_figure
from peers.lab.records.export.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LOG_FROM_RATIO = 30
# Labels that are closer than this share of the x axis would run into each other.
_NARROWEST_GAP = 1 / 12
_UPRIGHT_LABELS = 7
_UPRIGHT_LETTERS = 40


def draw(sweep: Sweep, title: str) -> "Figure":
    across, quantities = sweep.axes[0], sweep.quantities
    figure = new_figure(4 * len(quantities), 4.4)
    failed = sum(cell.failed for cell in sweep.cells)
    warning = f"FAILED: {failed:,} of {len(list(sweep.runs())):,} runs" if failed else None
    texts = filter(None, [title, sweep.caveat, warning])
    wrapped = (textwrap.fill(text, 40 * len(quantities), break_on_hyphens=False) for text in texts)
    figure.suptitle("\n".join(wrapped), parse_math=False)
    places = _places(across)
    gap = min((b - a for a, b in itertools.pairwise(sorted(places.values()))), default=1.0)
    series = _series(sweep)
    panels = figure.subplots(1, len(quantities))
    for axes, quantity in zip(panels, quantities, strict=True):
        for index, (name, cells) in enumerate(series.items()):
            # The series are shifted so that they stand side by side.
            shift = gap * 0.3 * (index - (len(series) - 1) / 2) / len(series)
            placed = {places[cell.point.labels[across.name]] + shift: cell for cell in cells}
            _draw_series(axes, quantity, dict(sorted(placed.items())), index, name, across)
            if axes is panels[0]:
                _count_unsettled(axes, quantity, placed, COLOURS[index % len(COLOURS)])
        _scale(axes, [quantity.of(trial) for _, trial in sweep.runs()])
        axes.set_xticks(list(places.values()), list(map(printable, places)), parse_math=False)
        crowded = len(places) > _UPRIGHT_LABELS or sum(map(len, places)) > _UPRIGHT_LETTERS
        axes.tick_params("x", labelrotation=60 if crowded else 0)
        axes.set_xlim(min(places.values()) - gap / 2, max(places.values()) + gap / 2)
        axes.set_xlabel(printable(across.name), parse_math=False)
        axes.set_title(textwrap.fill(quantity.title, 40))
        axes.grid(axis="y", color="0.92")
    panels[0].plot([], [], ".", color="0.4", label="one run")
    if not all(trial.settled for _, trial in sweep.runs()):
        panels[0].plot([], [], "x", color="0.4", label="unsettled, with their number above")
    keys = panels[0].get_legend_handles_labels()
    for text in figure.legend(*keys, loc="outside lower center", ncols=6).get_texts():
        text.set_parse_math(False)
    return figure


def _numbers(axis: Axis) -> dict[str, float]:
    """Its values if all are numbers, and otherwise none. `pace` can have words and numbers."""
    numbers = {label: v for label, v in axis.values.items() if isinstance(v, int | float)}
    return numbers if len(numbers) == len(axis.values) else {}


def _places(axis: Axis) -> dict[str, float]:
    """Numbers lie to scale if their labels have room. Otherwise, values are evenly spaced."""
    numbers = _numbers(axis)
    order = sorted(numbers.values())
    gaps = [b - a for a, b in itertools.pairwise(order)]
    if gaps and min(gaps) >= sum(gaps) * _NARROWEST_GAP:
        return numbers
    labels = sorted(numbers, key=numbers.__getitem__) or axis.values
    return {label: place for place, label in enumerate(labels)}


def _series(sweep: Sweep) -> dict[str, list[Cell]]:
    if len(sweep.axes) == 1:
        return {"median and range": sweep.cells}
    name = sweep.axes[1].name
    return {
        printable(f"{name} {label}"): [c for c in sweep.cells if c.point.labels[name] == label]
        for label in dict.fromkeys(cell.point.labels[name] for cell in sweep.cells)
    }


def _draw_series(
    axes: "Axes", quantity: Quantity, cells: dict[float, Cell], index: int, name: str, across: Axis
) -> None:
    lap, colour = index // len(COLOURS), COLOURS[index % len(COLOURS)]
    least, median, most = zip(*(cell.spread(quantity) for cell in cells.values()), strict=True)
    style = "osD^"[lap % 4] + ("-" if _numbers(across) else "")
    axes.plot(list(cells), median, style, color=colour, markerfacecolor="white", label=name)
    axes.vlines(list(cells), least, most, color=colour, linewidth=7, alpha=0.2)
    for settled, marker, size in ((True, ".", 14), (False, "x", 40)):
        runs = [(x, t) for x, cell in cells.items() for t in cell.trials if t.settled == settled]
        xs, ys = [x for x, _ in runs], [quantity.of(trial) for _, trial in runs]
        axes.scatter(xs, ys, size, marker=marker, color=colour, alpha=0.7, zorder=2 + (not settled))


def _count_unsettled(
    axes: "Axes", quantity: Quantity, cells: dict[float, Cell], colour: str
) -> None:
    """Runs that time out all end on one spot, so their marks cannot be counted."""
    for x, cell in cells.items():
        if unsettled := len(cell.trials) - cell.settled:
            axes.annotate(
                str(unsettled),
                (x, cell.spread(quantity).most),
                xytext=(0, 6),
                textcoords="offset points",
                color=colour,
                ha="center",
            )


def _scale(axes: "Axes", values: list[float]) -> None:
    positive = [value for value in values if value > 0]
    axes.margins(y=0.1)
    if not positive or max(positive) < _LOG_FROM_RATIO * min(positive):
        axes.set_ylim(0, 1.12 * max(positive, default=1))
        # Each label is written in full, since a common factor in the corner is easily missed.
        axes.yaxis.set_major_formatter("{x:,g}")
    elif len(positive) == len(values):
        axes.set_yscale("log")
    else:
        axes.set_yscale("symlog", linthresh=min(positive))
        axes.set_ylim(0, 2 * max(positive))
