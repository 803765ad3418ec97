"""Figures of values that change as a swarm runs."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from peers.lab.experiments.paper.link_farm import History
from peers.lab.experiments.paper.runs import Trace
from peers.lab.records.export.plotting import COLOURS, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def network_size(traces: Mapping[str, Trace]) -> "Figure":
    """A panel for each graph, and a line for each peer."""
    figure = new_figure(12, 4.4)
    figure.suptitle("Algorithm 2: every peer's 1/α tends to the number of nodes")
    panels = figure.subplots(1, len(traces), squeeze=False)[0]
    for axes, (title, trace) in zip(panels, traces.items(), strict=True):
        count = len(trace.graph.nodes)
        samples = [sample for sample in trace.samples if all(sample.sizes)] or [trace.last]
        visits = [sample.visits for sample in samples]
        sizes = [[size or math.nan for size in sample.sizes] for sample in samples]
        opacity = min(0.8, 20 / count)
        lines = axes.plot(visits, sizes, color=COLOURS[0], linewidth=0.7, alpha=opacity)
        lines[0].set_label("one peer")
        medians = [statistics.median(filter(None, sample.sizes)) for sample in samples]
        axes.plot(visits, medians, color=COLOURS[1], linewidth=2, label="median")
        axes.axhline(count, color="black", linestyle="--", linewidth=1, label=f"N = {count}")
        latest = [size for size in trace.last.sizes if size]
        ended = f"{min(latest):.1f} to {max(latest):.1f} at the end"
        axes.set(title=f"{title}\n{ended}", xlabel="visits", xscale="log", ylim=(0, 3 * count))
        axes.tick_params(which="minor", labelbottom=False)
        axes.legend(loc="upper right")
    panels[0].set_ylabel("1/α")
    return figure


def convergence(races: Mapping[str, Mapping[str, Trace]]) -> "Figure":
    """A row for each graph, and a line for each surfer."""
    figure = new_figure(11, 3.8 * len(races))
    figure.suptitle("The error of each surfer (● settled, ✖ out of visits)")
    rows = figure.subplots(len(races), 2, squeeze=False, sharey=True)
    for (by_visits, by_messages), (title, traces) in zip(rows, races.items(), strict=True):
        for (label, trace), colour in zip(traces.items(), COLOURS, strict=False):
            errors = [sample.error for sample in trace.samples]
            for axes, costs in (
                (by_visits, [sample.visits for sample in trace.samples]),
                (by_messages, [sample.messages for sample in trace.samples]),
            ):
                axes.loglog(costs, errors, color=colour, label=label)
                axes.plot(costs[-1], errors[-1], "o" if trace.settled else "X", color=colour)
        by_visits.set(title=title, xlabel="visits (for split, peers' updates)", ylabel="L1 error")
        by_messages.set(title=title, xlabel="messages of all kinds")
    rows[0][0].legend(loc="lower left")
    return figure


def link_farm(histories: Sequence[History]) -> "Figure":
    farm = histories[0].farm
    figure = new_figure(9, 5)
    axes = figure.subplots()
    during = f"{len(farm.spammers)} more pages link to the target"
    axes.axvspan(farm.active.start - 0.5, farm.active.stop - 0.5, color="0.88", label=during)
    for history, colour in zip(histories, COLOURS, strict=False):
        name = (
            "each snapshot alone"
            if history.forget is None
            else f"persistent, ϱ = {history.forget:g}"
        )
        label = f"{name}: peak {max(history.ranks):.4f}"
        axes.plot(range(1, farm.ticks + 1), history.ranks, ".-", color=colour, label=label)
    axes.set(xlabel="tick", ylabel=f"PageRank of the target, node {farm.target}", ylim=(0, None))
    axes.set_title("A short-lived link farm, with and without the persistent graph")
    axes.legend(loc="upper left")
    return figure
