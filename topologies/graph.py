"""The graph value, and the builder that keeps it simple."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from topologies.attributes import Attribute
from topologies.places import Places


@dataclass(frozen=True)
class Reading:
    """How a file was read, for a user who wants to check."""

    form: str = ""
    """What the file was taken for, such as `GML` or `an edge list split at spaces`."""
    guesses: tuple[str, ...] = ()
    """The choices that were too safe to deserve a note, a line each."""
    attributes: tuple[str, ...] = ()
    """The names of what the file says of its links, apart from their ends."""


@dataclass(frozen=True)
class Graph:
    """A simple graph whose nodes are named by text."""

    nodes: tuple[str, ...]
    """Distinct names."""
    links: tuple[tuple[int, int], ...]
    """Pairs of positions in `nodes`, with no loops or repeats. An undirected link appears once."""
    directed: bool
    notes: tuple[str, ...] = ()
    """One-line remarks on what was merged, dropped or assumed, for standard error."""
    reading: Reading | None = field(default=None, compare=False, repr=False)
    """None unless the graph comes from a file."""
    places: Places | None = field(default=None, compare=False, repr=False)
    """None unless some node has a place."""
    attributes: dict[str, Attribute] = field(default_factory=dict, compare=False, repr=False)
    """The attributes of links that were asked for, by the names that they were asked for by."""

    @classmethod
    def from_pairs(
        cls,
        pairs: Iterable[tuple[str, str]],
        *,
        directed: bool = False,
        nodes: Iterable[str] = (),
    ) -> Graph:
        """Build a graph from pairs of names, merging repeats and dropping self-loops.

        Nodes are in order of first appearance: those of `nodes`, then those of `pairs`.
        """
        builder = Builder(directed=directed)
        builder.add_nodes(nodes)
        builder.add_links(pairs)
        return builder.build()


class Builder:
    """Collects nodes and links by name, and counts what a simple graph has to leave out."""

    def __init__(self, *, directed: bool) -> None:
        self._directed = directed
        self._positions: dict[str, int] = {}
        # A set that keeps its order; each link is held the way round that it was first given.
        self._links: dict[tuple[int, int], None] = {}
        self._repeats = 0
        self._loops = 0

    def add_nodes(self, names: Iterable[str]) -> None:
        for name in names:
            self._positions.setdefault(name, len(self._positions))

    def add_links(self, pairs: Iterable[tuple[str, str]]) -> None:
        positions, links, directed = self._positions, self._links, self._directed
        for source, target in pairs:
            tail = positions.setdefault(source, len(positions))
            head = positions.setdefault(target, len(positions))
            if tail == head:
                self._loops += 1
            elif (link := (tail, head)) in links or (not directed and (head, tail) in links):
                self._repeats += 1
            else:
                links[link] = None

    def build(self, notes: Iterable[str] = (), reading: Reading | None = None) -> Graph:
        """The graph so far, with the builder's own notes after `notes`."""
        remarks = (*notes, *left_out(self._repeats, self._loops))
        return Graph(tuple(self._positions), tuple(self._links), self._directed, remarks, reading)


def left_out(repeats: int, loops: int) -> list[str]:
    """The notes on links that a simple graph cannot hold."""
    notes = []
    if repeats:
        notes.append(f"merged {counted(repeats, 'repeated link')}")
    if loops:
        notes.append(f"dropped {counted(loops, 'self-loop')}")
    return notes


def counted(number: int, noun: str) -> str:
    """`1 link`, or `2,000 links`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
