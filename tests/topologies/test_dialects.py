"""The structured formats as other programs write them, and what the readers record of them."""

import json
import random

import networkx as nx
import pytest

from tests.support.graph_files import drawn, reader
from topologies import GraphError

BANNER = "%%MatrixMarket matrix coordinate"


@pytest.fixture
def read(tmp_path):
    read = reader(tmp_path)
    return lambda content: read(
        content if isinstance(content, str | bytes) else json.dumps(content)
    )


def links(*pairs, **more):
    return [{"source": source, "target": target, **more} for source, target in pairs]


def nodes(*values, key="id", **more):
    return [{key: value, **more} for value in values]


def netjson(listed, *pairs):
    return {"type": "NetworkGraph", "nodes": listed, "links": links(*pairs)}


def collection(*members):
    return {"type": "NetworkCollection", "collection": members}


def data(entries):
    return [{"data": entry} for entry in entries]


def networkx_1(ids, *pairs):
    head = {"directed": True, "multigraph": False, "graph": []}
    return {**head, "nodes": nodes(*ids), "links": links(*pairs)}


TWO_RADIOS = [{"id": "a", "local_addresses": ["a5", "lo"]}, {"id": "b", "local_addresses": ["lo"]}]
KEYED = [{"key": "0", "attributes": {"label": "a"}}, {"key": "b"}, {"key": "c"}]


@pytest.mark.parametrize(
    ("content", "expected", "notes"),
    [
        (
            {"nodes": nodes(*"abc", key="node_id", is_online=True), "links": links("ba")},
            "b-a c",
            [],
        ),
        ({"nodes": nodes(*"ab", key="node_id", hostname="h"), "links": []}, "a b", []),
        ({"batadv": networkx_1("ab", (1, 0))}, "b>a", []),
        (netjson(TWO_RADIOS, ("b", "a5")), "b-a", []),
        (netjson(TWO_RADIOS, ("b", "lo")), "b-lo a", ["more than one node", "added 1 node"]),
        (netjson(nodes("a"), "ab", "bc"), "a-b b-c", ["added 2 nodes"]),
        (collection(collection(netjson(nodes(*"ab"), "ab"))), "a-b", []),
        (collection({"type": "DeviceMonitoring"}, netjson(nodes(*"ab"), "ab")), "a-b", []),
        (
            collection(netjson(TWO_RADIOS, "ab"), netjson(nodes(*"ac"), ("c", "a5"))),
            "a-b c-a",
            ["joined the collection's 2 graphs"],
        ),
        ({"options": {"type": "undirected"}, "nodes": KEYED, "edges": links("0b")}, "a-b c", []),
        (
            {"options": {}, "nodes": KEYED, "edges": links("0b") + links("bc", undirected=True)},
            "a>b b>c c>b",
            ["mixes"],
        ),
        (
            {"elements": data([*links(("7", "b")), {"id": "7", "name": "a"}, {"id": "b"}])},
            "a-b",
            ["does not say"],
        ),
        ({"nodes": data(nodes(*"ab")), "edges": data(links("ab"))}, "a-b", ["does not say"]),
        (
            {"graph": {"directed": True, "nodes": {"a": {}, "b": {}}, "edges": links("ba")}},
            "b>a",
            [],
        ),
        (networkx_1([1, 2, 0], (0, 1)), "1>2 0", ["positions"]),
        (networkx_1([1, 2, 3], (0, 2)), "1>3 2", ["positions"]),
        (networkx_1([0, 1, 2], (0, 2)), "0>2 1", []),
        (networkx_1([1, 2, 0], (0, 1)) | {"graph": {}}, "0>1 2", []),
        (networkx_1("120", (0, 1)) | {"graph": {}}, "1>2 0", ["positions"]),
        (networkx_1([0.5, 1.5], (1.5, 0.5)) | {"graph": {}}, "1.5>0.5", []),
        (netjson([{"name": "a", "key": 0}, {"name": "b", "key": 1}], (1, 0)), "b-a", []),
        (netjson(nodes(0.5, 2), (2.0, 0.5)), "2-0.5", []),
        (netjson(nodes(0, 1, 5), (0, 1), (1, 2)), "0-1 1-2 5", ["added 1 node"]),
        (netjson([{"id": 8, "name": "a"}, {"id": 9, "name": "b"}], "ba"), "b-a", []),
        (netjson([{"name": "a", "x": 1}, {"name": "b", "x": 0}], (0, 1)), "a-b", []),
        (
            "graph [ directed 1 node [ id 007 ] node [ id 0 ] edge [ source 7 target +00 ] ]",
            "007>0",
            [],
        ),
        ('graph [ directed 0 node [ id "07" ] node [ id "7" ] ]', "07 7", []),
        (
            'graph [ node [ id 1 ] node [ id 2 ] edge [ source 2 target 1 directed "n" ] ]',
            "2-1",
            [],
        ),
        ("Roads\n1999 survey\n*Network r\n*Vertices 2\n*Arcs\n2 1", "2>1", []),
        ("*Description\n2 4\n*Vertices 2\n*Edges\n1 2\n*Description ends", "1-2", []),
        ("*Vertices 3\n*Arcslist\n3 1 -2", "3>1 3>2", ["weights of 1 link"]),
        ('graph { charset="ISO-8859-1"; "ÄÖÜß" -- b }'.encode("latin-1"), "ÄÖÜß-b", []),
        ('graph { charset=big5; "台北" -- b }'.encode("big5"), "台北-b", []),
        ('graph { charset=latin1; "é" -- b }'.encode(), "é-b", []),
        (
            f"{BANNER} real general\n3 3 2\n1 2 -0.0e+00\n2 3 0.01",
            "2>3 1",
            ["left out 1", "weights"],
        ),
        (f"{BANNER} complex general\n2 2 2\n1 2 0 0\n2 1 0 1", "2>1", ["left out 1", "weights"]),
        (
            '<graphml><graph edgedefault="directed"><node id="a"/><edge source="a" target="b"/>'
            "</graph></graphml>",
            "a>b",
            ["added 1 node"],
        ),
    ],
)
def test_a_dialect_is_read_with_a_note_for_each_doubt(read, content, expected, notes):
    graph = read(content)
    assert drawn(graph) == expected
    assert len(graph.notes) == len(notes)
    assert all(part in note for part, note in zip(notes, graph.notes, strict=True))


@pytest.mark.parametrize("write", [nx.adjacency_data, nx.cytoscape_data])
@pytest.mark.parametrize("seed", range(8))
def test_what_networkx_writes_is_read_back(read, write, seed):
    names = random.Random(seed).sample([0, 1, 2, 3, 0.5, "a", "b c", (1, 2)], 6)
    original = nx.gnp_random_graph(6, 0.4, seed, directed=seed % 2)
    original = nx.relabel_nodes(original, dict(enumerate(names)))
    graph = read(write(original))
    found = nx.empty_graph(graph.nodes, nx.DiGraph if graph.directed else nx.Graph)
    found.add_edges_from((graph.nodes[a], graph.nodes[b]) for a, b in graph.links)
    assert nx.utils.graphs_equal(found, nx.relabel_nodes(original, str))
    assert (graph.directed, graph.notes) == (original.is_directed(), ())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (netjson(nodes(*"ab"), "xy"), "needs a node 'x'"),
        (collection({"type": "NetworkRoutes"}), "holds no NetworkGraph"),
        ({"graphs": [netjson([], "ab")] * 2}, "holds 2 graphs"),
        ({"nodes": nodes(*"ab"), "adjacency": [[]]}, "for each node"),
        ({"elements": {"nodes": ["a"]}}, 'each with its "data"'),
        ("graph [ node [ id 01 ] node [ id 1 ] ]", "two nodes have one id"),
        ("1 2\n*Vertices 2\n*Edges", "line 1: expected .Vertices"),
    ],
)
def test_what_cannot_be_one_graph_is_refused(read, content, message):
    with pytest.raises(GraphError, match=message):
        read(content)


@pytest.mark.parametrize(
    "write",
    [
        lambda graph: "\n".join(nx.generate_gml(graph)),
        lambda graph: "\n".join(nx.generate_graphml(graph)),
        lambda graph: "\n".join(nx.generate_gexf(graph)),
        lambda graph: nx.node_link_data(graph, edges="links"),
        nx.adjacency_data,
        nx.cytoscape_data,
        lambda graph: "graph { edge [medium=air]; a [shape=box]; a -- b [weight=2] }",
    ],
)
def test_the_names_of_the_links_attributes_are_recorded(read, write):
    graph = nx.Graph([("a", "b", {"weight": 2, "medium": "air"})])
    graph.nodes["a"]["shape"] = "box"
    assert sorted(read(write(graph)).reading.attributes) == ["medium", "weight"]
