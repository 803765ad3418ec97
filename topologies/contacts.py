"""A temporal file in its own time: the instants at which each link comes and goes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from operator import itemgetter

from topologies.attributes import collect
from topologies.formats import TITLES
from topologies.graph import Graph, Reading, left_out
from topologies.readers.conn import read_connections
from topologies.readers.edgelist import EdgeList
from topologies.text import Text
from topologies.times import Seconds, exact
from topologies.trace import Change, Trace, count_windows

Link = tuple[int, int]


def read_contacts(edges: EdgeList, window_s: float) -> Trace:
    """A row holds its link for `window_s`. The last row ends the trace, and the links then stay."""
    rows = [(a, b, time, True) for a, b, time in edges]
    nodes, start, length, stated = _number(rows, edges.directed)
    window = exact(window_s)
    hold = int(window) if window.denominator == 1 else window  # Whole numbers sort far faster.
    until: dict[Link, Seconds] = {}
    changes: list[Change] = []
    for time, _, a, b in stated:
        if (end := until.get((a, b))) is None or end < time:
            changes += [] if end is None else [(end, False, a, b)]
            changes.append((time, True, a, b))
        until[a, b] = time + hold
    changes += [(end, False, a, b) for (a, b), end in until.items() if end <= length]
    notes = (*edges.notes, *left_out(0, len(rows) - len(stated)))
    graph = Graph(nodes, (), edges.directed, notes, edges.reading())
    return _trace(edges.with_attributes(graph), start, length, window_s, changes)


def read_conn_trace(text: Text, window_s: float, *, directed: bool) -> Trace:
    """A row that leaves its link as it was changes nothing. Directed, a link is two arcs."""
    rows = list(read_connections(text))
    nodes, start, length, stated = _number(rows, directed=False)
    last_word = {(time, a, b): up for time, up, a, b in stated}
    is_up: defaultdict[Link, bool] = defaultdict(bool)
    changes: list[Change] = []
    for (time, a, b), up in last_word.items():
        if is_up[a, b] != up:
            is_up[a, b] = up
            changes += [(time, up, a, b), (time, up, b, a)] if directed else [(time, up, a, b)]
    notes = (*text.notes, *left_out(0, len(rows) - len(stated)))
    collect(text.attributes, (), nodes, directed=directed, origin=text.name)  # Its links have none.
    graph = Graph(nodes, (), directed, notes, Reading(TITLES["conn"]))
    return _trace(graph, start, length, window_s, changes)


def in_windows(trace: Trace, name: str) -> Trace:
    """A trace in its own time as windows, each with the links that are up at some time in it."""
    window = exact(trace.window_s)
    count = count_windows(name, trace.length, trace.window_s)
    windows: list[set[Link]] = [set() for _ in range(count)]
    for link, since, until in _spells(trace):
        end = count if until is None else math.ceil(until / window)
        for links in windows[since // window : end]:
            links.add(link)
    ordered = tuple(tuple(sorted(links)) for links in windows)
    return Trace(replace(trace.graph, links=ordered[0]), trace.start, trace.window_s, ordered)


def _spells(trace: Trace) -> Iterator[tuple[Link, Seconds, Seconds | None]]:
    since: dict[Link, Seconds] = dict.fromkeys(trace.graph.links, 0)
    for time, up, a, b in trace.changes:
        if up:
            since[a, b] = time
        else:
            yield (a, b), since.pop((a, b)), time
    yield from ((link, time, None) for link, time in since.items())


def _number(
    rows: list[tuple[str, str, Seconds, bool]], directed: bool
) -> tuple[tuple[str, ...], Seconds, Seconds, list[Change]]:
    """The nodes, the first time, the length, and the rows but self-loops in order of time."""
    positions: dict[str, int] = {}
    start, end = min(row[2] for row in rows), max(row[2] for row in rows)
    stated: list[Change] = []
    for source, target, time, up in rows:
        a = positions.setdefault(source, len(positions))
        b = positions.setdefault(target, len(positions))
        if a != b:
            stated.append(
                (time - start, up, a, b) if directed or a < b else (time - start, up, b, a)
            )
    return tuple(positions), start, end - start, sorted(stated, key=itemgetter(0))


def _trace(
    graph: Graph, start: Seconds, length: Seconds, window_s: float, changes: Iterable[Change]
) -> Trace:
    ordered = sorted(changes)
    first = tuple((a, b) for time, _, a, b in ordered if not time)
    later = tuple(ordered[len(first) :])
    return Trace(replace(graph, links=first), float(start), window_s, (first,), later, length)
