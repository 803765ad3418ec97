"""A graph that changes: an edge list with times, cut into windows of equal length."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from topologies.errors import GraphError
from topologies.graph import Graph, left_out
from topologies.readers.edgelist import EdgeList
from topologies.times import Seconds, exact, timescale

MAX_WINDOWS = 100_000
_SPREADSHEET_DAYS = (25_569, 54_789)  # From 1970 to 2050.

Change = tuple[Seconds, bool, int, int]
"""The time since the start, whether the link comes or goes, and its ends."""


@dataclass(frozen=True)
class Trace:
    """The links of a temporal file, a window at a time."""

    graph: Graph
    """Every node of the file, the links of the first window, and the notes."""
    start: float
    """The earliest time, in Unix seconds. The first window starts here."""
    window_s: float
    windows: tuple[tuple[tuple[int, int], ...], ...]
    """The distinct links of every window, empty or not, as sorted pairs of positions in
    `graph.nodes`. An undirected link is always (lower, higher)."""
    changes: tuple[Change, ...] = ()
    """For a file that is read in its own time, which has one window: all that happens after the
    start, in order. At one instant, links go before others come. A contact without length comes
    with those, and goes after them."""
    length: Seconds = 0
    """For such a file, the time from its first row to its last."""


def read_trace(edges: EdgeList, window_s: float) -> Trace:
    """`edges` must have a time column, and `window_s` must be positive and finite."""
    positions: dict[str, int] = {}
    events: list[tuple[Seconds, int, int]] = []
    for source, target, time in edges:
        tail = positions.setdefault(source, len(positions))
        head = positions.setdefault(target, len(positions))
        events.append((time, tail, head) if edges.directed or tail < head else (time, head, tail))

    times = [time for time, _, _ in events]
    scale = timescale(min(times), max(times), edges.time_title())
    start, span = scale.first, scale.length
    window = exact(window_s) * scale.per_second
    count = count_windows(edges.name, span, window_s)

    links: defaultdict[int, set[tuple[int, int]]] = defaultdict(set)
    loops = 0
    for time, tail, head in events:
        if tail == head:
            loops += 1
        else:
            links[(time - start) * window.denominator // window.numerator].add((tail, head))
    windows = tuple(tuple(sorted(links.get(index, ()))) for index in range(count))
    repeats = len(events) - loops - sum(map(len, windows))
    notes = (*edges.notes, *scale.notes, *left_out(repeats, loops))
    if count == 1 and span and _SPREADSHEET_DAYS[0] <= start <= _SPREADSHEET_DAYS[1] - span:
        notes += (
            "the times look like a spreadsheet's days, but were read as seconds, so all fall in "
            "one window; save them as dates, or give --window 1s for each day",
        )
    graph = Graph(tuple(positions), windows[0], edges.directed, notes, edges.reading())
    return Trace(edges.with_attributes(graph), scale.start_s, float(window_s), windows)


def count_windows(name: str, span: Seconds, window_s: float) -> int:
    """Raises GraphError if they are too many."""
    count = span // exact(window_s) + 1
    if count > MAX_WINDOWS:
        shown = f"{count:,}" if count < 10**18 else f"over 1e{len(str(count - 1)) - 1}"
        raise GraphError(
            f"{name}: a window of {window_s:.12g} s makes {shown} windows, over the limit of "
            f"{MAX_WINDOWS:,}; a window of {_window_that_fits(span):.12g} s would do"
        )
    return count


def _window_that_fits(span: Seconds) -> float:
    """The least window of one significant digit that cuts `span` into few enough."""
    least = Fraction(span, MAX_WINDOWS)
    unit = Fraction(1)
    while unit > least:
        unit /= 10
    while unit * 10 <= least:
        unit *= 10
    return float((least // unit + 1) * unit)
