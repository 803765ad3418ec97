"""A graph as a file states it: nodes by id with optional labels, and links of either kind."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from topologies.attributes import HOW_TO_WEIGH, Statement, collect
from topologies.coordinates import PlaceFinder
from topologies.errors import excerpt
from topologies.graph import Builder, Graph, Reading, counted
from topologies.limits import MAX_NODES
from topologies.readers.direction import choose_direction
from topologies.text import Text

# An escape in JSON or GML can spell half a character, which no output could encode.
_SURROGATE = re.compile(r"[\ud800-\udfff]")


class Draft:
    """The nodes and links that a reader has found so far.

    A link may come before its nodes, so no id is resolved until `build`.
    """

    def __init__(self, text: Text) -> None:
        self.directed: bool | None = None
        """Whether the file makes links directed by default. A link may state its own direction."""
        self.symmetric = False
        """Whether this is half of a symmetric matrix, so that each link stands for two arcs."""
        self.weights = 0
        """How many links have a weight."""
        self.labels: dict[str, str] = {}
        """The label of every node, by id. It is empty where there is none."""
        self.notes = list(text.notes)
        self.form = ""
        """The dialect, such as `Cytoscape's JSON`, if the format's own title says too little."""
        self.guesses: list[str] = []
        """The choices that are too safe for a note. Only `peers inspect` shows them."""
        self.places = PlaceFinder()
        """By id."""
        self.keeps_values = bool(text.attributes)
        """Whether anybody wants the links' attributes. If not, `describe_link` may be skipped."""
        self.defaults: dict[str, str] = {}
        """The value of an attribute on a link that does not give it."""
        self.has_semicolons = False
        self._described: dict[int, tuple[int | None, Mapping[str, object]]] = {}
        self._attributes: dict[str, None] = {}
        self._text = text
        self._links: list[tuple[str, str, bool | None]] = []

    def add_node(self, node: str, label: str = "", line: int | None = None) -> None:
        if node in self.labels:
            raise self._text.error(f"two nodes have the id {excerpt(node)}", line)
        self.labels[node] = label

    def add_numbered(self, count: int, line: int) -> None:
        """Add nodes 1 to `count`."""
        if count > MAX_NODES:
            raise self._text.error(f"{count:,} nodes is over the limit of {MAX_NODES:,}", line)
        self.labels = dict.fromkeys(map(str, range(1, count + 1)), "")

    def add_link(self, source: str, target: str, directed: bool | None = None) -> None:
        self._links.append((source, target, directed))

    def describe_link(self, line: int | None, values: Mapping[str, object]) -> None:
        """Give the latest link its line and its attributes. `values` may be filled in later."""
        if self.keeps_values:
            self._described[len(self._links) - 1] = (line, values)

    def unlisted(self) -> list[str]:
        """The ends of links that are no node's id."""
        labels = self.labels
        pairs = [(a, b) for a, b, _ in self._links if a not in labels or b not in labels]
        return list(dict.fromkeys(end for pair in pairs for end in pair if end not in labels))

    def rename_ends(self, ids: dict[str, str]) -> None:
        """Put nodes' ids in place of the other names that links have for them."""
        if ids:
            self._links = [(ids.get(a, a), ids.get(b, b), kind) for a, b, kind in self._links]

    def add_unlisted(self) -> None:
        """Make nodes of unlisted ends, with a note.

        If no link meets a listed node, the links name nodes in some other way. Nothing is added
        then, so that `build` refuses the file.
        """
        labels, missing = self.labels, self.unlisted()
        if missing and (not labels or any(a in labels or b in labels for a, b, _ in self._links)):
            labels.update(dict.fromkeys(missing, ""))
            self.notes.append(
                f"added {counted(len(missing), 'node')} that only links name, "
                f"such as {excerpt(missing[0])}"
            )

    def add_attributes(self, names: Iterable[str]) -> None:
        """Record the names of what the file says of a link, apart from its ends."""
        self._attributes.update(dict.fromkeys(names))

    def build(self, directed: bool | None) -> Graph:
        """The simple graph. `directed` overrides what the file says."""
        if not self.labels:
            raise self._text.error("holds no nodes")
        stated = {self.directed if kind is None else kind for _, _, kind in self._links}
        direction = choose_direction(stated or {self.directed}, directed)
        self.notes += direction.notes
        names = self._names()
        if self.weights and not self._attributes:
            self.add_attributes(["weight"])
        if self.weights and not self.keeps_values:
            self.notes.append(
                f"ignored the weights of {counted(self.weights, 'link')}; {HOW_TO_WEIGH}"
            )
        builder = Builder(directed=direction.directed)
        builder.add_nodes(names.values())
        both_ways = direction.both_ways or (self.symmetric and direction.directed)
        builder.add_links(self._pairs(names, both_ways))
        reading = Reading(self.form, tuple(self.guesses), tuple(self._attributes))
        graph = builder.build(self.notes, reading)
        attributes = collect(
            self._text.attributes,
            self._statements(names, both_ways),
            graph.nodes,
            directed=graph.directed,
            origin=self._text.name,
            has_semicolons=self.has_semicolons,
        )
        places = self.places.build({id: at for at, id in enumerate(names)}) if self.places else None
        return replace(graph, places=places, attributes=attributes)

    def _names(self) -> dict[str, str]:
        """A distinct name for each id: its label, with the id after it if others share that."""
        names = {node: label if label.strip() else node for node, label in self.labels.items()}
        if "" in names.values():
            raise self._text.error("a node has an empty name")
        if broken := next(filter(_SURROGATE.search, (*names, *names.values())), None):
            raise self._text.error(f"the name {excerpt(broken)} is not valid Unicode")
        uses = Counter(names.values())
        sharing = [node for node, name in names.items() if uses[name] > 1]
        taken = set(uses)
        for node in sharing:
            while names[node] in taken:
                names[node] += f" ({node})"
            taken.add(names[node])
        if sharing:
            self.notes.append(
                f"{len(sharing):,} nodes share labels; kept them apart by their ids, "
                f"as in {excerpt(names[sharing[0]])}"
            )
        return names

    def _pairs(self, names: dict[str, str], both_ways: bool) -> Iterator[tuple[str, str]]:
        for source, target, kind in self._links:
            if source not in names or target not in names:
                missing = target if source in names else source
                raise self._text.error(
                    f"the link from {excerpt(source)} to {excerpt(target)} needs a node "
                    f"{excerpt(missing)}, which the file does not have"
                )
            yield names[source], names[target]
            if both_ways and source != target and not (self.directed if kind is None else kind):
                yield names[target], names[source]

    def _statements(self, names: dict[str, str], both_ways: bool) -> Iterator[Statement]:
        for index, (source, target, kind) in enumerate(self._links):
            line, own = self._described.get(index, (None, {}))
            values = {**self.defaults, **own}
            yield names[source], names[target], line, values
            if both_ways and not (self.directed if kind is None else kind):
                yield names[target], names[source], line, values
