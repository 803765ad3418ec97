"""Every format gives the attributes of links, with their lines, and the places of nodes."""

import json

import networkx as nx
import pytest

from topologies import GraphError, load, load_trace

# Each file has a link of 0.10 from the first node to the second, and one of 7 on to the third.
FILES = {
    "bare.txt": ("a b 0.10\n# remark\nb c 7\n", "weight", (1, 3)),
    "fourth.txt": ("a b 1 0.10\nb c 1 7\n", "column 4", (1, 2)),
    "titled.csv": ("Source,Target,Kind,RTT\na,b,x,0.10\nb,c,y,7\n", "rtt", (2, 3)),
    "european.csv": ("from;to;ms\na;b;0,10\nb;c;7\n", "ms", (2, 3)),
    "dicts.txt": ("a b {'k': 'x, y', 'ms': 0.10}\nb c {'ms': np.int64(7)}\n", "ms", (1, 2)),
    "counted.txt": ("3 2\n1 2 0.10\n2 3 7\n", "weight", (2, 3)),
    "matrix.csv": (";a;b;c\na;0;0,10;0\nb;0,10;0;7\nc;0;7;0\n", "weight", (2, 3)),
    "g.mtx": (
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0.10\n3 2 7\n",
        "weight",
        (3, 4),
    ),
    "array.mtx": (
        "%%MatrixMarket matrix array real symmetric\n3 3\n0\n0.10\n0\n0\n7\n0\n",
        "weight",
        (4, 7),
    ),
    "g.graph": ("3 2 001\n2 0.10\n1 0.10 3 7\n2 7\n", "weight", (2, 3)),
    "g.net": ("*Vertices 3\n*Edges\n1 2 0.10 c Blue\n2 3 7\n", "weight", (3, 4)),
    "matrix.net": ("*Vertices 3\n*Matrix\n0 0.10 0\n0.10 0 7\n0 7 0\n", "weight", (3, 4)),
    "g.lgl": ("# a\nb 0.10\n# b\nc 7\n", "weight", (2, 4)),
    "g.adjlist": ("a 1\nb {'ms': 0.10}\nb 1\nc {'ms': 7}\nc 0\n", "ms", (2, 4)),
    "g.tgf": ("a\nb\nc\n#\na b 0.10\nb c 7\n", "label", (5, 6)),
    "g.vna": ("*tie data\nfrom to talk ms\na b 1 0.10\nb c 1 7\n", "ms", (3, 4)),
    "g.dl": ("dl n=3 format=edgelist1\ndata:\n1 2 0.10\n2 3 7\n", "weight", (3, 4)),
    "matrix.dl": (
        "dl n=3\nlabels embedded\ndata:\na b c\na 0 0.10 0\nb 0 0 7\nc 0 0 0\n",
        "weight",
        (5, 6),
    ),
    "g.dot": (
        "graph { edge [ms=7]\n{ edge [ms=9]; a -- b [ms=0.10] }\nb -- c }",
        "ms",
        (2, 3),
    ),
    "g.gml": (
        "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ]\n"
        'edge [ source 1 target 2 ms 0.10 ]\nedge [ source 2 target 3 ms "7" ] ]',
        "ms",
        (2, 3),
    ),
    "g.graphml": (
        '<graphml><key id="d0" for="edge" attr.name="Ms"><default>7</default></key><graph>\n'
        '<edge source="a" target="b"><data key="d0">0.10</data></edge>\n'
        '<edge source="b" target="c"/></graph></graphml>',
        "Ms",
        (2, 3),
    ),
    "g.gexf": (
        '<gexf><graph><attributes class="edge"><attribute id="0" title="ms"><default>7</default>'
        '</attribute></attributes><edges>\n<edge source="a" target="b"><attvalues>'
        '<attvalue for="0" value="0.10"/></attvalues></edge>\n'
        '<edge source="b" target="c"/></edges></graph></gexf>',
        "ms",
        (2, 3),
    ),
    "netjson.json": (
        '{"type": "NetworkGraph", "label": "}{", "nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}],'
        '"links": [\n{"source": "a", "target": "b", "cost": 1,\n"properties": {"ms": 0.10}},\n'
        '{"source": "b", "target": "c", "ms": 7}]}',
        "ms",
        (2, 4),
    ),
    "gephi.json": (
        '{"nodes": [{"key": "a"}, {"key": "b"}, {"key": "c"}], "edges": [\n'
        '{"source": "a", "target": "b", "attributes": {"ms": 0.10}},\n'
        '{"source": "b", "target": "c", "attributes": {"ms": 7}}]}',
        "ms",
        (2, 3),
    ),
}


@pytest.fixture
def opened(tmp_path):
    def write_and_load(name, content, *attributes, **options):
        (tmp_path / name).write_text(content)
        return load(tmp_path / name, attributes=attributes, **options)

    return write_and_load


@pytest.mark.parametrize("name", FILES)
def test_values_keep_their_text_and_their_lines(opened, name):
    content, attribute, lines = FILES[name]
    graph = opened(name, content, attribute)
    assert graph.attributes[attribute].values == {
        (0, 1): [("0.10", lines[0])],
        (1, 2): [("7", lines[1])],
    }
    assert not any("weights" in note for note in graph.notes)
    unasked = opened(name, content)
    assert (unasked.links, unasked.attributes) == (graph.links, {})
    assert attribute.lower() in map(str.lower, unasked.reading.attributes)
    with pytest.raises(GraphError, match=f"(?i)no attribute 'speed'; they have .*'{attribute}'"):
        opened(name, content, "speed")


def texts(graph, name="weight"):
    return graph.attributes[name].read(str)


def test_repeated_links_keep_every_value_and_a_missing_one_is_empty(opened):
    content = "a b 1\nb a 2\nb b 3\nb c\na b 4\n"
    assert texts(opened("g.txt", content, "weight")) == {(0, 1): ["1", "2", "4"], (1, 2): [""]}
    arcs = texts(opened("g.txt", content, "weight", directed=True))
    assert arcs == {(0, 1): ["1", "4"], (1, 0): ["2"], (1, 2): [""]}


def test_a_link_that_stands_for_two_arcs_gives_both_its_value(opened):
    both = {(0, 1): ["2"], (1, 0): ["2"], (1, 2): ["3"]}
    mixed = "Source,Target,Type,Weight\na,b,Undirected,2\nb,c,Directed,3\n"
    assert texts(opened("g.csv", mixed, "weight")) == both
    assert texts(opened("g.net", "*Vertices 3\n*Edges\n1 2 2\n*Arcs\n2 3 3\n", "weight")) == both


def test_a_comma_before_three_digits_is_decimal_only_among_semicolons(opened):
    assert texts(opened("g.csv", "a;b;1,500\n", "weight")) == {(0, 1): ["1.500"]}
    tabbed = opened("g.tsv", "a\tb\t1,5\nb\tc\t1,500\n", "weight")
    with pytest.raises(GraphError, match=r"g.tsv, line 2: .*from 'b' to 'c'.*'1,500'"):
        tabbed.attributes["weight"].read(float)


def test_a_temporal_file_has_the_values_of_all_its_windows(tmp_path):
    (tmp_path / "g.txt").write_text("a b 0 5\nc b 20 6\n")
    options = {"columns": "source,target,time", "window_s": 10, "attributes": ["weight"]}
    assert texts(load_trace(tmp_path / "g.txt", **options).graph) == {(0, 1): ["5"], (1, 2): ["6"]}


def test_a_built_in_has_no_attributes():
    with pytest.raises(GraphError, match="they have 'random'"):
        load("ring:3", attributes=["weight"])


def write_json(form):
    return lambda network, path: path.write_text(json.dumps(form(network)))


@pytest.mark.parametrize(
    "write",
    [
        nx.write_gml,
        nx.write_graphml_xml,
        nx.write_gexf,
        write_json(nx.adjacency_data),
        write_json(nx.cytoscape_data),
        write_json(lambda network: nx.node_link_data(network, edges="links")),
    ],
)
def test_what_networkx_writes_comes_back(tmp_path, write):
    network = nx.Graph([("a", "b", {"ms": 0.25}), ("b", "c", {"ms": 3.5})])
    network.add_node("a", Latitude=59.9, Longitude=10.7)
    network.add_node("c", Latitude=-33.9, Longitude=-70.6)
    write(network, tmp_path / "graph")
    graph = load(tmp_path / "graph", attributes=["ms"])
    assert texts(graph, "ms") == {(0, 1): ["0.25"], (1, 2): ["3.5"]}
    assert graph.places.geographic
    assert graph.places.points == {0: (10.7, 59.9), 2: (-70.6, -33.9)}


# The first node is at (1, 2) and the second at (3, 4), with y upwards.
DRAWINGS = {
    "g.gml": "graph [ node [ id 1 graphics [ x 1 y -2 ] ] node [ id 2 graphics [ x 3 y -4 ] ] "
    "node [ id 3 ] ]",
    "g.net": '*Vertices 3\n1 "a b" 1 -2 0.5\n2 c 3 -4\n3 d ic Red\n*Edges\n',
    "g.dot": 'graph { a [pos="1,2!"]; b [pos="3,4"]; a -- c [pos="5,6 7,8"] }',
    "g.gexf": '<gexf><graph><nodes><node id="a"><viz:position x="1" y="2"/></node>'
    '<node id="b"><viz:position x="3" y="4"/></node></nodes></graph></gexf>',
    "g.graphml": '<graphml><graph><node id="a"><data key="x">1</data><data key="y">2</data></node>'
    '<node id="b"><data key="d"><y:ShapeNode><y:Geometry x="3" y="-4"/></y:ShapeNode></data>'
    "</node></graph></graphml>",
    "g.vna": "*node properties\nID x y\na 1 2\nb 3 4\n*tie data\nfrom to\na b\n",
    "cytoscape.json": '{"elements": [{"data": {"id": "a"}, "position": {"x": 1, "y": -2}},'
    '{"data": {"id": "b"}, "position": {"x": 3, "y": -4}}]}',
    "g.json": '{"nodes": [{"id": "a", "pos": [1, 2]}, {"id": "b", "x": 3, "y": 4},'
    '{"id": "c", "x": NaN, "y": 1}], "links": []}',
}


@pytest.mark.parametrize("name", DRAWINGS)
def test_a_drawing_gives_places_in_a_plane(opened, name):
    places = opened(name, DRAWINGS[name]).places
    assert (places.points, places.geographic) == ({0: (1, 2), 1: (3, 4)}, False)


def test_routers_have_places_unless_their_coordinates_make_no_sense(opened):
    nodes = [
        {"location": {"latitude": 53.5, "longitude": 10}, "x": 1, "y": 1},
        {"properties": {"location": {"lat": "41.9", "lng": "12.5"}}},
        {"location": {"latitude": 0, "longitude": 0}},
        {"location": {"latitude": 91, "longitude": 10}},
        {"location": {"latitude": None, "longitude": "east"}},
        {"location": "attic", "x": 2, "y": 2},
    ]
    document = {"nodes": [{"id": f"n{at}", **node} for at, node in enumerate(nodes)], "links": []}
    assert opened("g.json", json.dumps(document)).places.points == {0: (10, 53.5), 1: (12.5, 41.9)}


def test_one_point_for_all_nodes_is_no_drawing(tmp_path):
    nx.write_pajek(nx.path_graph("abc"), tmp_path / "g.net")
    assert load(tmp_path / "g.net").places is None
