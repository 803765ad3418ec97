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


def read_gexf(text: Text) -> Draft:
    draft = Draft(text)
    graphs: list[Element] = []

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

    walk(text, "gexf", opened)
    return draft
