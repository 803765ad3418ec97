"""A result with its graph, as GraphML or GEXF, for Gephi and Cytoscape."""

import io
import re
from collections.abc import Callable
from typing import Any

from peers.base.result import Result
from peers.lab.records.export.text import rewritten
from peers.lab.verdict.checks.reference import Problem

GRAPH_ENDINGS = {".graphml": "graphml", ".gexf": "gexf"}

# Gephi or the GEXF writer would take an attribute of one of these names for something else.
_RESERVED = ("id", "label", "size", "pid", "parents", "end", "spells", "slices", "viz", "key")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render_graph(
    result: Result, problem: Problem, format: str, note: Callable[[str], None]
) -> bytes:
    """The result's nodes, each with its values, and the links between them with theirs."""
    import networkx as nx

    network = problem.named_network()
    network.remove_nodes_from([name for name in problem.graph.nodes if name not in result.nodes])
    network.add_nodes_from(result.nodes)
    marks: dict[str, Any] = {} if result.settled else {"settled": False}
    if result.estimated:
        marks["estimated"] = " ".join(result.estimated)
    if result.judged:
        marks["judged"] = result.judged["by"]
    nx.set_node_attributes(network, dict.fromkeys(result.nodes, marks))
    if result.liars:
        title = "liar"
        while title in result.columns:
            title += "_"
        nx.set_node_attributes(
            network, {name: name in result.liars for name in result.nodes}, title
        )
    for column in result.columns:
        title = _escaped(column)
        if column == "size" and "pagerank" in result.columns:
            title = "component_size"
        elif column in _RESERVED:
            title += "_value"
            note(f"{column!r} has a meaning of its own in graph files, so it is written as {title}")
        nx.set_node_attributes(network, _of_one_type(result[column]), title)
    nx.set_edge_attributes(network, result.links or {})
    if renamed := rewritten(list(result.nodes), _escaped):
        note(f"XML cannot hold some characters in {len(renamed):,} of the names: wrote escapes")
        network = nx.relabel_nodes(network, renamed)
    file = io.BytesIO()
    if format == "gexf":
        nx.write_gexf(network, file)
    else:
        nx.write_graphml_xml(network, file, named_key_ids=True)
    return file.getvalue()


def _of_one_type(column: dict[str, Any]) -> dict[str, Any]:
    """The known values, converted to one type: both formats require that, and have no null."""
    known = {node: value for node, value in column.items() if value is not None}
    types = set(map(type, known.values()))
    if types in ({int}, {bool}):
        return known
    if str in types:
        return {node: _escaped(str(value)) for node, value in known.items()}
    return {node: float(value) for node, value in known.items()}


def _escaped(text: str) -> str:
    return _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], text)
