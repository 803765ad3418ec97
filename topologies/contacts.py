"""Contacts, which have a start and an end, as the instants at which each link comes and goes.

Every kind of temporal file states contacts. A link is up while any of its contacts lasts: from the
start, and up to but not at the end. A contact that ends as it starts is up for that one instant.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from topologies.attributes import collect
from topologies.formats import TITLES
from topologies.graph import Graph, Reading, counted, left_out
from topologies.readers.conn import pair_up, read_connections
from topologies.readers.edgelist import EdgeList
from topologies.text import Text
from topologies.times import Contact, Seconds, exact, timescale
from topologies.trace import Change, Trace, count_windows

Link = tuple[int, int]
Spell = tuple[Link, Seconds, Seconds | None]
"""A link, and the times since the start at which it comes and goes. None is never."""


def read_contacts(edges: EdgeList, window_s: float) -> Trace:
    """A row holds its link for `window_s`. The last row ends the trace, and the links then stay."""
    contacts = [(a, b, time, time) for a, b, time in edges]
    graph = Graph((), (), edges.directed, tuple(edges.notes), edges.reading())
    trace = _follow(contacts, graph, window_s, hold=exact(window_s), title=edges.time_title())
    return replace(trace, graph=edges.with_attributes(trace.graph))


def read_intervals(edges: EdgeList, rows: Iterable[Contact], window_s: float) -> Trace:
    """The `rows` of `edges`, each with a start and an end that is not before it."""
    contacts = list(rows)
    graph = Graph((), (), edges.directed, tuple(edges.notes), edges.reading())
    trace = _follow(contacts, graph, window_s, title=edges.time_title())
    return replace(trace, graph=edges.with_attributes(trace.graph))


def read_conn_trace(text: Text, window_s: float, *, directed: bool) -> Trace:
    """Directed, a link is two arcs."""
    rows = list(read_connections(text))
    contacts, notes = pair_up(rows)
    nodes = dict.fromkeys(end for row in rows for end in row.ends)
    graph = Graph((), (), directed, (*text.notes, *notes), Reading(TITLES["conn"]))
    times = (row.time for row in rows)
    trace = _follow(contacts, graph, window_s, nodes=nodes, times=times, both_ways=directed)
    # Its links have no attributes, so this refuses any that is wanted.
    collect(text.attributes, (), trace.graph.nodes, directed=directed, origin=text.name)
    return trace


def in_windows(trace: Trace, name: str) -> Trace:
    """A trace in its own time as windows, each with the links that are up at some time in it."""
    window = exact(trace.window_s)
    count = count_windows(name, trace.length, trace.window_s)
    windows: list[set[Link]] = [set() for _ in range(count)]
    for link, since, until in _spells(trace):
        first = since // window
        end = count if until is None else max(first + 1, math.ceil(until / window))
        for links in windows[first:end]:
            links.add(link)
    ordered = tuple(tuple(sorted(links)) for links in windows)
    return Trace(replace(trace.graph, links=ordered[0]), trace.start, trace.window_s, ordered)


def _spells(trace: Trace) -> Iterator[Spell]:
    since: dict[Link, Seconds] = dict.fromkeys(trace.graph.links, 0)
    for time, up, a, b in trace.changes:
        if up:
            since[a, b] = time
        else:
            yield (a, b), since.pop((a, b)), time
    yield from ((link, time, None) for link, time in since.items())


def _follow(
    contacts: Sequence[Contact],
    graph: Graph,
    window_s: float,
    *,
    hold: Seconds = 0,
    title: str = "",
    nodes: Iterable[str] = (),
    times: Iterable[Seconds] = (),
    both_ways: bool = False,
) -> Trace:
    """The trace of `contacts`, each lengthened by `hold`. `graph` gives its direction and notes.

    `nodes` and `times` are any more that the file has, and `title` heads its times.
    """
    stated = [*times, *(time for contact in contacts for time in contact[2:] if time is not None)]
    scale = timescale(min(stated), max(stated), title)
    hold = int(hold) if hold.denominator == 1 else hold  # Whole numbers sort far faster.
    positions = {name: position for position, name in enumerate(nodes)}
    spells: list[Spell] = []
    for source, target, start, end in contacts:
        a = positions.setdefault(source, len(positions))
        b = positions.setdefault(target, len(positions))
        if a != b:
            link = (a, b) if a < b or (graph.directed and not both_ways) else (b, a)
            until = None if end is None else scale.elapsed(end) + hold
            spells.append((link, scale.elapsed(start), until))
    joined, overlaps = _join(spells)
    notes = [*graph.notes, *scale.notes, *left_out(0, len(contacts) - len(spells))]
    if overlaps and not hold:
        notes.append(f"joined {counted(overlaps, 'contact')} to others of the same link and time")
    if both_ways:
        joined += [((b, a), since, until) for (a, b), since, until in joined]
    first = tuple(sorted(link for link, since, _ in joined if not since))
    graph = replace(graph, nodes=tuple(positions), links=first, notes=tuple(notes))
    changes = _changes(joined, scale.length)
    return Trace(graph, scale.start_s, window_s, (first,), changes, scale.length)


def _join(spells: list[Spell]) -> tuple[list[Spell], int]:
    """The fewest spells that cover the same times, and how many began within another."""
    latest: dict[Link, Spell] = {}
    joined: list[Spell] = []
    overlaps = 0
    # Instants come last of their time, so that a spell that starts with them takes them in.
    for spell in sorted(spells, key=lambda spell: (spell[1], spell[1] == spell[2])):
        link, since, until = spell
        if (before := latest.get(link)) is None:
            latest[link] = spell
            continue
        _, start, end = before
        is_within = end is None or since < end or since == start
        overlaps += is_within
        if is_within or (since == end and until != since):
            latest[link] = (link, start, None if end is None or until is None else max(end, until))
        else:
            joined.append(before)
            latest[link] = spell
    return [*joined, *latest.values()], overlaps


def _changes(spells: list[Spell], length: Seconds) -> tuple[Change, ...]:
    """At one time, links go, then others come, and then those go that came only for an instant."""
    steps: list[tuple[Seconds, int, int, int]] = []
    for (a, b), since, until in spells:
        if since:
            steps.append((since, 1, a, b))
        if until is not None and until <= length:
            steps.append((until, 2 if until == since else 0, a, b))
    return tuple((time, step == 1, a, b) for time, step, a, b in sorted(steps))
