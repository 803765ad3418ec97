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
        elif element.tag == "attribute" and _is_about_edges(element.parent):
            draft.add_attributes([attributes.get("title") or attributes.get("id", "")])

    walk(text, "gexf", opened)
    draft.add_attributes(name for name in on_edges if name not in _OWN)
    if any(label and label != node for node, label in draft.labels.items()):
        draft.guesses.append("nodes are named by their label")
    draft.add_unlisted()
    return draft


def _is_about_edges(group: Element | None) -> bool:
    return group is not None and group.attributes.get("class") == "edge"
