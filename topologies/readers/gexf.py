"""GEXF, Gephi's format, in any version."""

from topologies.readers.draft import Draft
from topologies.readers.elements import Element, walk
from topologies.text import Text

_TYPES: dict[str, bool | None] = {
    "directed": True,
    "undirected": False,
    "mutual": False,
    "mixed": None,
}
_OWN = ("id", "source", "target", "type")


def read_gexf(text: Text) -> Draft:
    draft = Draft(text)
    graphs: list[Element] = []
    on_edges: dict[str, str] = {}
    titles: dict[tuple[bool, str], str] = {}  # By whether it is about edges, and by id.
    values: dict[str, dict[str, str]] = {"node": {}}  # Of the latest node, and of the latest edge.
    node_defaults: dict[str, str] = {}
    own: dict[str, dict[str, str]] = {}  # The values of the nodes that are still open.

    def opened(element: Element) -> None:
        attributes = element.attributes
        if element.tag == "graph":
            if graphs:
                raise text.error("a second graph starts here; keep one to a file", element.line)
            graphs.append(element)
            draft.directed = element.choice("defaultedgetype", _TYPES)
            if attributes.get("mode") == "dynamic":
                draft.notes.append("ignored the times of a dynamic graph; all links make one graph")
        elif element.tag == "node":
            draft.add_node(element.need("id"), attributes.get("label", ""), element.line)
        elif element.tag == "edge":
            directed = element.choice("type", _TYPES)
            draft.add_link(element.need("source"), element.need("target"), directed)
            draft.weights += "weight" in attributes
            on_edges.update(attributes)
            if draft.keeps_values:
                values["edge"] = {key: attributes[key] for key in attributes if key not in _OWN}
                draft.describe_link(element.line, values["edge"])
        elif element.tag == "attribute":
            is_about_edges = _is_about_edges(element.parent)
            titles[is_about_edges, attributes.get("id", "")] = _title(element)
            draft.add_attributes([_title(element)] if is_about_edges else [])
        elif element.tag == "attvalue" and element.parent and (owner := element.parent.parent):
            if owner.tag in values:
                key = attributes.get("for") or attributes.get("id", "")
                title = titles.get((owner.tag == "edge", key), key)
                values[owner.tag][title] = attributes.get("value", "")
        elif element.tag == "position" and element.parent and element.is_in("node"):
            draft.places.add(element.parent.need("id"), attributes)

    def closed(element: Element) -> None:
        if element.tag == "attvalues" and element.parent and element.is_in("node"):
            own[element.parent.need("id")], values["node"] = values["node"], {}
        elif element.tag == "node":
            node = element.need("id")
            draft.places.add(node, node_defaults | own.pop(node, {}))
        elif element.tag == "default" and element.parent:
            defaults = draft.defaults if _is_about_edges(element.parent.parent) else node_defaults
            defaults[_title(element.parent)] = "".join(element.text)

    walk(text, "gexf", opened, closed)
    if draft.weights:  # Gephi leaves out a weight of 1.
        draft.defaults.setdefault("weight", "1")
    draft.add_attributes(name for name in on_edges if name not in _OWN)
    if any(label and label != node for node, label in draft.labels.items()):
        draft.guesses.append("nodes are named by their label")
    draft.add_unlisted()
    return draft


def _title(attribute: Element) -> str:
    return attribute.attributes.get("title") or attribute.attributes.get("id", "")


def _is_about_edges(group: Element | None) -> bool:
    return group is not None and group.attributes.get("class") == "edge"
