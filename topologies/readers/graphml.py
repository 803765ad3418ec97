"""GraphML. Graphs nested in nodes join the outer one."""

from topologies.readers.draft import Draft
from topologies.readers.elements import Element, walk
from topologies.text import Text

_EDGE_DEFAULTS: dict[str, bool | None] = {"directed": True, "undirected": False}
_BOOLEANS: dict[str, bool | None] = {"true": True, "false": False, "1": True, "0": False}
# Where a label may be, best first: Gephi's attribute, igraph's and Cytoscape's, yEd's drawing.
_LABELS = ("label", "name", "NodeLabel")
_REFUSED = {
    "hyperedge": "has a hyperedge, and a link must have two ends",
    "locator": "points to a graph in another file, which is not opened",
}


def read_graphml(text: Text) -> Draft:
    reader = _Reader(text)
    walk(text, "graphml", reader.opened, reader.closed)
    reader.draft.add_unlisted()
    return reader.draft


class _Reader:
    def __init__(self, text: Text) -> None:
        self.draft = Draft(text)
        self._text = text
        self._titles: dict[str, str] = {}  # Of the attributes, by key.
        self._defaults: list[bool | None] = []  # The direction in each open graph.
        self._labels: list[dict[str, str]] = []  # The candidates of each open node.
        self._graphs = 0
        self._names: dict[str, str] = {}  # Of the links' attributes, by key, in their own case.
        self._node_defaults: dict[str, str] = {}  # By title.
        self._on_edge: dict[str, str] = {}  # The attributes of the latest edge.

    def opened(self, element: Element) -> None:
        tag, attributes = element.tag, element.attributes
        if tag == "key" and element.is_in("graphml"):
            key = element.need("id")
            self._titles[key] = attributes.get("attr.name", key).lower()
            if attributes.get("for", "all") in ("edge", "all"):
                self._names[key] = attributes.get("attr.name", key)
            if attributes.get("for") == "edge" and "yfiles.type" not in attributes:
                self.draft.add_attributes([attributes.get("attr.name", key)])
        elif tag == "graph":
            self._open_graph(element)
        elif tag in _REFUSED:
            raise self._text.error(_REFUSED[tag], element.line)
        elif tag in ("node", "edge") and not element.is_in("graph"):
            if element.parent and element.parent.tag in ("graphml", "node", "edge"):
                raise self._text.error(f"the <{tag}> is not directly in a <graph>", element.line)
        elif tag == "node":
            self.draft.add_node(element.need("id"), line=element.line)
            self._labels.append({})
        elif tag == "edge":
            own = element.choice("directed", _BOOLEANS)
            directed = self._defaults[-1] if own is None else own
            self.draft.add_link(element.need("source"), element.need("target"), directed)
            if self.draft.keeps_values:
                self._on_edge = {}
                self.draft.describe_link(element.line, self._on_edge)
        elif tag == "Geometry":
            self._place_drawing(element)

    def closed(self, element: Element) -> None:
        title = self._titles.get(key := element.attributes.get("key", ""), key)
        if element.tag == "graph":
            self._defaults.pop()
        elif element.tag == "node" and element.is_in("graph"):
            found = self._labels.pop()
            self.draft.places.add(element.need("id"), self._node_defaults | found)
            if place := next((place for place in _LABELS if found.get(place)), None):
                self.draft.labels[element.need("id")] = found[place]
                if (guess := f"nodes are named by their {place}") not in self.draft.guesses:
                    self.draft.guesses.append(guess)
        elif element.tag == "data" and element.is_in("edge"):
            self.draft.weights += title == "weight"
            if self.draft.keeps_values:
                self._on_edge[self._names.get(key, key)] = "".join(element.text)
        elif element.tag == "default" and element.parent and element.is_in("key"):
            key, default = element.parent.attributes.get("id", ""), "".join(element.text)
            if name := self._names.get(key):
                self.draft.defaults[name] = default
            if element.parent.attributes.get("for", "all") in ("node", "all"):
                self._node_defaults[self._titles.get(key, key)] = default
        elif self._labels and (element.tag == "NodeLabel" or element.is_in("node")):
            label = "".join(element.text)
            # A label on lines of its own was put there by a pretty-printer.
            is_indented = label.startswith("\n") or label.rstrip(" \t").endswith("\n")
            place = title if element.tag == "data" else element.tag
            self._labels[-1].setdefault(place, label.strip() if is_indented else label)

    def _place_drawing(self, geometry: Element) -> None:
        """yEd has a node's place in the drawing of its shape."""
        node = geometry.parent
        while node and node.tag != "node":
            node = node.parent
        if node and node.is_in("graph"):
            self.draft.places.add(node.need("id"), {"graphics": geometry.attributes})

    def _open_graph(self, element: Element) -> None:
        directed = element.choice("edgedefault", _EDGE_DEFAULTS)
        self._graphs += 1
        if self._graphs == 1:
            self.draft.directed = directed
        elif not self._defaults:
            raise self._text.error("a second graph starts here; keep one to a file", element.line)
        elif self._graphs == 2:
            self.draft.notes.append("read nested graphs as part of the whole; groups are nodes too")
        self._defaults.append(directed)
