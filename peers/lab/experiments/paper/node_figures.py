"""Figures of a graph's centralities, node by node."""

from typing import TYPE_CHECKING

from peers.lab.experiments.paper.layout import layered
from peers.lab.experiments.paper.runs import Final, Trace
from peers.lab.experiments.paper.table import MEASURES
from peers.lab.records.export.plotting import COLOURS, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NAMED_PAGES = 3
_LONGEST_NAME = 40


def centralities(title: str, exact: Final, surfer: Trace) -> "Figure":
    """The links of an undirected graph as dots, beside a panel for each measure."""
    figure = new_figure(12, 6)
    figure.suptitle(f"{title}: each centrality as a share of its total")
    panels = figure.subplot_mosaic(
        [["links", column] for column in MEASURES], width_ratios=[1, 1.25]
    )
    arcs = [*exact.graph.links, *((b, a) for a, b in exact.graph.links)]
    links = panels["links"]
    links.scatter([a for a, _ in arcs], [b for _, b in arcs], s=14, color="0.25", linewidths=0)
    links.set(title=f"{len(exact.graph.links):,} links", xlabel="node", ylabel="node")
    links.invert_yaxis()
    nodes = range(len(exact.graph.nodes))
    for (column, label), colour in zip(MEASURES.items(), COLOURS, strict=False):
        axes = panels[column]
        axes.bar(nodes, exact.column(column), color=colour, label="settled, by split")
        axes.set(ylabel=label, xlim=(-1, len(nodes)))
        axes.tick_params(labelbottom=column == "pagerank")
    ranks, last = panels["pagerank"], surfer.last
    label = f"Algorithm 2 after {last.visits:,} visits (L1 error {last.error:.2g})"
    ranks.plot(nodes, last.pagerank, "o", color="black", markersize=3, label=label)
    highest = max(*last.pagerank, *exact.column("pagerank"))
    ranks.set(xlabel="node", ylim=(None, 1.4 * highest))  # This leaves room for the legend.
    ranks.legend(loc="upper right", ncols=2, fontsize="small", frameon=False)
    return figure


def tree_betweenness(tree: Final) -> "Figure":
    figure = new_figure(11, 5)
    figure.suptitle("Betweenness on a directed tree, by the corrected formula of Algorithm 1")
    drawing, bars = figure.subplots(1, 2)
    shares = tree.column("betweenness")
    colours = [COLOURS[1] if share == max(shares) else COLOURS[0] for share in shares]
    _draw_tree(drawing, tree, colours)
    bars.bar(tree.graph.nodes, shares, color=colours)
    bars.set(xlabel="node", ylabel="share of all betweenness")
    return figure


def crawl(web: Final) -> "Figure":
    """A page's index is its name if all names are numbers, and else its place in the file."""
    names, ranks = web.graph.nodes, web.column("pagerank")
    numbered = all(name.isdecimal() and len(name) < 16 for name in names)
    indices = [int(name) for name in names] if numbered else list(range(1, len(names) + 1))
    dangling = len(names) - len({tail for tail, _ in web.graph.links})
    figure = new_figure(10, 5)
    axes = figure.subplots()
    axes.vlines(indices, 0, ranks, color=COLOURS[0], linewidth=0.6)
    axes.plot(indices, ranks, ".", color=COLOURS[0], markersize=3)
    for page in sorted(range(len(names)), key=lambda page: -ranks[page])[:_NAMED_PAGES]:
        axes.annotate(
            ascii(names[page][:_LONGEST_NAME])[1:-1],  # The font may lack a name's characters.
            (indices[page], ranks[page]),
            xytext=(4, 2),
            textcoords="offset points",
            parse_math=False,
        )
    axes.set(xlabel="page index", ylabel="PageRank", ylim=(0, max(ranks) * 1.08))
    axes.set_title(
        f"PageRank, by split, of {len(names):,} pages and {len(web.graph.links):,} links, "
        f"with back links from {dangling:,} dangling pages"
    )
    return figure


def _draw_tree(axes: "Axes", tree: Final, colours: list[str]) -> None:
    points = layered(tree.graph)
    arrow = {"arrowstyle": "-|>", "color": "0.35", "shrinkA": 12, "shrinkB": 12}
    for tail, head in tree.graph.links:
        axes.annotate("", points[head], points[tail], arrowprops=arrow)
    axes.scatter([x for x, _ in points], [y for _, y in points], s=460, c=colours)
    for name, (x, y) in zip(tree.graph.nodes, points, strict=True):
        axes.text(x, y, name, color="white", weight="bold", ha="center", va="center_baseline")
    axes.margins(0.08)
    # The limits must be set now, or the layout would measure the labels against limits of 0 and 1.
    axes.autoscale_view()
    axes.set_axis_off()
