"""Finds the nodes and the links in the JSON of each program."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from topologies.columns import Columns
from topologies.errors import excerpt
from topologies.readers.draft import Draft
from topologies.readers.json_values import id_of, in_place_of
from topologies.readers.records import Records, describe_lists, find_records
from topologies.text import Text

_Object = dict[str, Any]

_EXPECTED = 'expected a list of "nodes", and one list of "links" or "edges"'
_COST = re.compile(r"(?:1[/-])*cost", re.IGNORECASE)
_USUAL_ENDS = [{source, target} for source in ("source", "from") for target in ("target", "to")]


@dataclass
class Lists:
    nodes: list[Any] | None
    """None if the file has only links."""
    links: list[Any]
    labels: list[object] | None = None
    """What to call each node, in a dialect whose ids are serial numbers."""
    directions: list[bool | None] | None = None
    """Whether each link is an arc, in a dialect where links may differ."""
    by_networkx: bool = False
    by_networkx_1: bool = False


def find_lists(text: Text, document: object, draft: Draft, columns: Columns | None) -> Lists:
    """It also tells the draft the dialect and the direction."""
    graph = _unwrap(text, document, draft)
    top = graph or (document if isinstance(document, dict) else {})
    draft.directed = top.get("directed")
    if not isinstance(draft.directed, bool | None):
        raise text.error('"directed" must be true or false')
    found = None if graph is None or columns else _node_link(text, graph, draft)
    if found and (not found.links or any(map(_has_ends, found.links))):
        return found
    if records := find_records(text, document if columns else graph or document, columns):
        return _from_records(records, top, draft)
    raise text.error(f"{_EXPECTED}, or a list of records with two ends{describe_lists(document)}")


def _has_ends(link: object) -> bool:
    return isinstance(link, dict) and any(pair <= link.keys() for pair in _USUAL_ENDS)


def _from_records(records: Records, top: _Object, draft: Draft) -> Lists:
    draft.form = "a JSON list of records"
    choice = f"took the records under {excerpt(records.path)} for links" if records.path else ""
    choice = f"{choice or 'took the records for links'}, as with --columns {records}"
    (draft.notes if records.is_guess else draft.guesses).append(choice)
    nodes = _nodes(top) if "nodes" in top and not records.path.startswith("nodes") else None
    if _is_list(top, "vis") and _all_have(top["vis"], "primary"):
        # batman-adv links interfaces, and says which of them belong to one router.
        nodes = [
            {"id": router["primary"], "local_addresses": router.get("secondary")}
            for router in top["vis"]
        ]
    return Lists(nodes if isinstance(nodes, list) else None, records.links())


def _nodes(graph: _Object) -> Any:
    nodes = graph.get("nodes", [])
    if isinstance(nodes, dict):  # The keys are the ids, as in the JSON Graph Format.
        return [{**node, "id": id} if isinstance(node, dict) else id for id, node in nodes.items()]
    return nodes


def _node_link(text: Text, graph: _Object, draft: Draft) -> Lists:
    directed = draft.directed
    if not _has_links(graph) and graph.get("elements"):
        return _cytoscape(_elements(text, graph["elements"]), draft)
    nodes = _nodes(graph)
    lists = [graph[key] for key in ("links", "edges") if _is_list(graph, key)]
    if isinstance(nodes, list) and not lists and _is_list(graph, "adjacency"):
        return _adjacency(text, nodes, graph["adjacency"], draft)
    if not isinstance(nodes, list) or len(lists) != 1:
        raise text.error(_EXPECTED)
    found = Lists(nodes if "nodes" in graph else None, lists[0])
    found.by_networkx = "multigraph" in graph
    found.by_networkx_1 = found.by_networkx and _is_list(graph, "graph") and "links" in graph
    if graph.get("type") == "NetworkGraph":
        draft.form, draft.directed = "NetJSON", bool(directed)
    elif _all_have(found.links, "data", without="source") and _all_have(nodes, "data"):
        return _cytoscape([*nodes, *found.links], draft)
    elif _all_have(nodes, "key", without="id") and not found.by_networkx:
        _graphology(graph, found, draft)
    elif _all_have(nodes, "node_id", without="id") and _is_meshviewer(found):
        draft.form, draft.directed = "meshviewer's JSON", bool(directed)
    return found


def _is_list(graph: _Object, key: str) -> bool:
    return isinstance(graph.get(key), list)


def _has_links(graph: _Object) -> bool:
    return _is_list(graph, "links") or _is_list(graph, "edges")


def _is_graph(value: object) -> bool:
    return isinstance(value, dict) and (
        _has_links(value) or _is_list(value, "adjacency") or bool(value.get("elements"))
    )


def _all_have(entries: list[Any], key: str, without: str | None = None) -> bool:
    return bool(entries) and all(
        isinstance(entry, dict) and key in entry and without not in entry for entry in entries
    )


def _is_meshviewer(found: Lists) -> bool:
    nodes = found.nodes or []
    return any("hostname" in node or "is_online" in node for node in nodes) or _all_have(
        found.links, "source_tq"
    )


def _unwrap(text: Text, document: object, draft: Draft) -> _Object | None:
    """The object that holds the lists. It may lie one level down, as under Freifunk's `batadv`."""
    if isinstance(document, list) and _all_have(document, "data"):
        return {"elements": document}
    if not isinstance(document, dict):
        return None
    if _is_graph(document):
        return document
    if document.get("type") == "NetworkCollection" and _is_list(document, "collection"):
        return _collection(text, list(_members(document)), draft)
    inner = [
        (key, each)
        for key, value in document.items()
        for each in (value if key == "graphs" and isinstance(value, list) else [value])
        if _is_graph(each)
    ]
    if len(inner) > 1:
        raise text.error(f"holds {len(inner):,} graphs; keep one to a file")
    if not inner:
        return None
    graph: _Object = inner[0][1]
    draft.guesses.append(f"the graph is the one under {inner[0][0]!r}")
    return graph


def _members(entry: object) -> Iterator[_Object]:
    """The objects in a NetJSON collection, which may hold further collections."""
    if not isinstance(entry, dict):
        return
    if entry.get("type") == "NetworkCollection" and _is_list(entry, "collection"):
        for member in entry["collection"]:
            yield from _members(member)
    else:
        yield entry


def _collection(text: Text, members: list[_Object], draft: Draft) -> _Object:
    """NetJSON's graphs as one. A router lists one for each protocol or kind of address."""
    graphs = [each for each in members if each.get("type") == "NetworkGraph"]
    if not graphs:
        raise text.error("the NetworkCollection holds no NetworkGraph")
    if others := len(members) - len(graphs):
        draft.guesses.append(f"skipped {others:,} of the collection's members, which are no graphs")
    if len(graphs) == 1:
        only: _Object = graphs[0]
        return only
    if len({each.get("directed") is True for each in graphs}) > 1:
        raise text.error("the collection mixes directed and undirected graphs; keep one to a file")
    if any(map(_COST.fullmatch, text.attributes)):
        _require_one_metric(text, [graph for graph in graphs if graph.get("links")])
    nodes: dict[str | None, _Object] = {}
    for graph in graphs:
        if not (_is_list(graph, "nodes") and _is_list(graph, "links")):
            raise text.error(_EXPECTED)
        for node in graph["nodes"]:
            id = id_of(node)
            merged = nodes.setdefault(id, {"id": id, "local_addresses": []})
            if isinstance(node, dict) and "properties" in node:
                merged.setdefault("properties", node["properties"])
            if isinstance(node, dict) and _is_list(node, "local_addresses"):
                merged["local_addresses"] += node["local_addresses"]
    draft.notes.append(f"joined the collection's {len(graphs):,} graphs; one id is one node")
    links = [link for graph in graphs for link in graph["links"]]
    return {**graphs[0], "nodes": list(nodes.values()), "links": links}


def _require_one_metric(text: Text, graphs: list[_Object]) -> None:
    """A graph that names no metric has that of its protocol."""
    metrics = [str(graph.get("metric") or graph.get("protocol") or "none") for graph in graphs]
    if len(set(map(str.lower, metrics))) > 1:
        raise text.error(
            "the collection's graphs give their costs in different metrics "
            f"({', '.join(map(excerpt, dict.fromkeys(metrics)))}), which are not one unit; "
            "keep the graphs of one metric to a file, or leave the costs out"
        )


def _elements(text: Text, elements: object) -> list[Any]:
    """Cytoscape keeps nodes and edges in two lists, or in one."""
    if isinstance(elements, dict):
        elements = [
            {**each, "group": key} if isinstance(each, dict) else each
            for key in ("nodes", "edges")
            for each in (elements[key] if _is_list(elements, key) else ())
        ]
    if not isinstance(elements, list) or not _all_have(elements, "data"):
        raise text.error('expected "elements" to hold nodes and edges, each with its "data"')
    return elements


def _cytoscape(elements: list[_Object], draft: Draft) -> Lists:
    draft.form = "Cytoscape's JSON"
    nodes: list[_Object] = []
    links: list[_Object] = []
    for element in elements:
        data = element["data"] if isinstance(element["data"], dict) else {}
        group = element.get("group", "edges" if "source" in data and "target" in data else "nodes")
        if group != "edges" and "position" in element:
            data = data | {"position": element["position"]}
        (links if group == "edges" else nodes).append(data)
    return Lists(nodes, links, labels=[node.get("name") or node.get("label") for node in nodes])


def _graphology(graph: _Object, found: Lists, draft: Draft) -> None:
    """Gephi exports this form. A mixed graph's edges are arcs unless they say otherwise."""
    nodes = found.nodes or []
    if any(id_of(node) is not None for node in nodes):  # A `key` beside a `name` may mean anything.
        return
    draft.form = "the JSON of Gephi or graphology"
    options = graph.get("options")
    kind = options.get("type", "mixed") if isinstance(options, dict) else None
    if kind in ("directed", "undirected", "mixed"):
        draft.directed = kind != "undirected"
    attributes = [_attributes(node) for node in nodes]
    found.labels = [each.get("label") or each.get("Label") for each in attributes]
    found.directions = [
        False if isinstance(link, dict) and link.get("undirected") is True else None
        for link in found.links
    ]
    found.links = [
        in_place_of(link, _attributes(link) | {end: link.get(end) for end in ("source", "target")})
        if isinstance(link, dict)
        else link
        for link in found.links
    ]


def _attributes(entry: _Object) -> _Object:
    attributes = entry.get("attributes")
    return attributes if isinstance(attributes, dict) else {}


def _adjacency(text: Text, nodes: list[Any], rows: list[Any], draft: Draft) -> Lists:
    """NetworkX gives a row of neighbours for each node, so an undirected link stands in two."""
    draft.form = "NetworkX's adjacency JSON"
    if len(rows) != len(nodes) or not all(
        isinstance(row, list) and (not row or _all_have(row, "id")) for row in rows
    ):
        raise text.error('expected "adjacency" to hold a list of neighbours\' ids for each node')
    links = []
    awaited: Counter[tuple[str | None, str | None]] = Counter()
    for source, row in zip(map(id_of, nodes), rows, strict=True):
        for neighbour in row:
            target = id_of(neighbour)
            if awaited[source, target]:
                awaited[source, target] -= 1
                continue
            if draft.directed is False and source != target:
                awaited[target, source] += 1
            attributes = {key: value for key, value in neighbour.items() if key != "id"}
            links.append(in_place_of(neighbour, attributes | {"source": source, "target": target}))
    return Lists(nodes, links)
