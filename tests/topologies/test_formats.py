"""What each format can say, in the dialects of the programs that write it."""

import json

import pytest

from tests.support.graph_files import drawn, reader
from topologies import GraphError, load, load_trace


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def graphml(body, keys="", default="undirected"):
    return f'<graphml>{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


def gexf(nodes, edges="", graph=""):
    return f"<gexf><graph {graph}><nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"


def node_link(nodes, pairs, **more):
    links = [{"source": source, "target": target} for source, target in pairs]
    return json.dumps({"nodes": nodes, "links": links, **more})


AB = '<node id="a"/><node id="b"/>'
ABC = AB + '<node id="c"/>'
A_TO_B = '<edge source="a" target="b"/>'
GML_NODES = "node [ id 1 ] node [ id 2 ]"
BANNER = "%%MatrixMarket matrix"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Source,Target,Type\na,b,Directed\nb,c,directed", "a>b b>c"),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirected", "a>b b>c c>b"),
        ("Source,Target,Type\na,b,friend", "a-b"),
        ("0 1 1\n1 0 0\n1 0 0", "0-1 0-2"),
        ("a,b,c\n0,2,0\n0,0,1\n0,0,0", "a>b b>c"),
        ("0,1,2\n0,1,0\n0,0,0\n0,0,0", "0>1 2"),
        ("a,0,1,0\nb,0,0,1\nc,0,0,0", "a>b b>c"),
        (",1,2\n1,0,1\n2,1,0", "1-2"),
        ("\ta\tb\tc\na\t-\t1\t\nb\t\t-\t\nc\t\t\t-", "a>b c"),
        ("who;a;b\na;0;0,5\nb;0;0", "a>b"),
        ('"X1" "X2" "X3"\n"1" 0 1 0\n"2" 0 0 0\n"3" 0 0 0', "1>2 3"),
        (",a,b,c\nc,1,0,0\na,0,0,0\nb,0,0,0", "c>a b"),
        (",a,A\nA,1,0\na,0,0", "A>a"),
        ("Who likes whom\n\n,a,b\na,FALSE,TRUE\nb,FALSE,FALSE", "a>b"),
        ("a b c\nb c\nc\nd", "a-b a-c b-c d"),
        ("a: b, c\nb:\nd:", "a-b a-c d"),
        ("d\na,b,c\nb,,\nc,,", "a-b a-c d"),
        (f'Creator "me"\ngraph\n[ directed 1 edge [ source 2 target 1 ] {GML_NODES} ]', "2>1"),
        ('graph [ node [ id 1 label "Zoë &amp; &#233;?a&copy=1" ] ]', "Zoë & é?a&copy=1"),
        ('graph [ node [ id 1 name "a]" graphics [ label "x" ] ] # node [ id 2 ]\n]', "a]"),
        (graphml(AB + A_TO_B, default="directed"), "a>b"),
        (graphml(ABC + A_TO_B + '<edge source="b" target="c" directed="true"/>'), "a>b b>a b>c"),
        (
            graphml('<node id="0"><data key="k">a</data></node>', '<key id="k" attr.name="name"/>'),
            "a",
        ),
        (
            graphml(
                '<node id="0"><data key="k"><y:S><y:NodeLabel>a</y:NodeLabel></y:S></data></node>'
            ),
            "a",
        ),
        (graphml(f'<node id="g"><graph>{AB}</graph></node>{A_TO_B}'), "a-b g"),
        ('\n<?xml version="1.0"?><!DOCTYPE graphml SYSTEM "absent.dtd">' + graphml(AB), "a b"),
        (gexf(AB, A_TO_B, 'defaultedgetype="directed"'), "a>b"),
        (gexf('<node id="0" label="a"/><node id="b"/>', '<edge source="0" target="b"/>'), "a-b"),
        ('% remark\n*Vertices 3\n1 "a a" 0.1 0.2\n2 b\n*Arcs\n*Edges\n1 2 0.5', "a a-b 3"),
        ("*Network n\n*vertices 3\n*arcs :1\n1 2\n*edges\n2 3", "1>2 2>3 3>2"),
        ("*Vertices 3\n*Arcslist\n1 2 3\n2\n*Partition p\n*Vertices 3\n1\n1\n2", "1>2 1>3"),
        ("*Vertices 2\n*Matrix\n0 1\n1 0", "1-2"),
        ("*Vertices 3 1\n*Matrix\n0 1", "1-3 2"),
        (f"{BANNER} coordinate real general\n% remark\n3 3 2\n1 2 0.5\n2 1 1", "1>2 2>1 3"),
        (f"{BANNER} array integer general\n2 2\n0\n1\n0\n0", "2>1"),
        (f"{BANNER} array real symmetric\n3 3\n0\n0\n1\n0\n0\n0", "3-1 2"),
        (
            "/* x */ strict DiGraph G { size=6; node [shape=box] a:n -> b -> c [label=x]; d }",
            "a>b b>c d",
        ),
        ("graph { a -- {b; c} // x\n# y\n subgraph s { d } -- e, f }", "a-b a-c d-e d-f"),
        ("digraph { subgraph s { a } b -> subgraph s { c } }", "b>a b>c"),
        ('graph { "a" + "b" -- "c\\"\\\nd" -- <<i>e</i>> }', 'ab-c"d c"d-<i>e</i>'),
        (node_link([{"name": "a"}, {"name": "b"}, {"name": "c"}], [(1, 0)]), "b-a c"),
        (node_link([{"id": 1}, {"id": 0}], [(0, 1)], directed=True), "0>1"),
        (node_link([{"id": "a"}, {"id": "b"}], [(1, 0)], directed=True), "b>a"),
        (node_link([{"id": [0, 0]}, {"id": [0, 1]}], [([0, 0], [0, 1])]), "(0, 0)-(0, 1)"),
        ('{"edges": [{"from": 1.50, "to": "b"}]}', "1.50-b"),
    ],
)
def test_content_alone_tells_the_format(read, content, expected):
    assert drawn(read(content)) == expected


@pytest.mark.parametrize(
    ("content", "name", "expected"),
    [
        ("1 2 3\n2 3 4", "g.ADJLIST", "1-2 1-3 2-3 2-4"),
        ("3 3 1\n1 2", "g.mtx", "1-2 3"),
        ("graph { a -- b }", "g.gml", "a-b"),
        ("a b\nb c", "g.net", "a-b b-c"),
        ("source,target\na,b", "g.json", "a-b"),
    ],
)
def test_the_ending_counts_where_the_content_allows(read, content, name, expected):
    assert drawn(read(content, name)) == expected


@pytest.mark.parametrize(
    ("content", "form", "expected"),
    [
        ("0 1 1\n1 0 0\n2 1 0", "edgelist", "0-1 2-1"),
        ("1 2 3\n2 3", "edgelist", "1-2 2-3"),
        ("1 2 3\n2 3", "adjlist", "1-2 1-3 2-3"),
        ("5 1\n0 0", "matrix", "0>1"),
        ("*Network x\n[1 y", "edgelist", "*Network-x [1-y"),
        ("a b,c\td", "CSV", "a b-c\td"),
        (",a,b\na,0,1\nb,0,0", "csv", "a>b"),
        ("1 2\t3", "tsv", "1 2-3"),
    ],
)
def test_the_caller_overrides_the_format(read, content, form, expected):
    assert drawn(read(content, input_format=form)) == expected


@pytest.mark.parametrize(
    ("content", "directed", "expected"),
    [
        ("digraph { a -> b -> a }", False, "a-b"),
        ("graph { a -- b }", True, "a>b"),
        (",a,b\na,0,1\nb,1,0", True, "a>b b>a"),
        (f"{BANNER} coordinate pattern symmetric\n2 2 1\n2 1", True, "2>1 1>2"),
        ("Source,Target,Type\na,b,Directed\nb,c,?", False, "a-b b-c"),
    ],
)
def test_the_caller_overrides_the_direction(read, content, directed, expected):
    assert drawn(read(content, directed=directed)) == expected


@pytest.mark.parametrize(
    "content",
    [
        'graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] node [ id 3 label "x (1)" ] ]',
        gexf('<node id="1" label="x"/><node id="2" label="x"/><node id="3" label="x (1)"/>'),
        '*Vertices 3\n1 x\n2 x\n3 "x (1)"\n*Edges',
    ],
)
def test_nodes_that_share_a_label_stay_separate(read, content):
    graph = read(content, directed=False)
    assert graph.nodes == ("x (1) (1)", "x (2)", "x (1)")
    assert graph.notes[0].startswith("2 nodes share labels")


def test_notes_count_what_was_left_out(read):
    edges = "edge [ source 1 target 2 value 3 ] " * 3 + "edge [ source 2 target 2 ]"
    assert read(f"graph [ {GML_NODES} {edges} ]").notes == (
        "the file does not say whether it is directed; read as undirected",
        "ignored the weights of 3 links; --cost and --strength read them",
        "merged 2 repeated links",
        "dropped 1 self-loop",
    )
    assert read(",a,b\na,0,1\nb,1,0").notes == (
        "read as an adjacency matrix, going by its content; --input-format overrides",
    )
    assert read("Source,Target,Type\na,b,Undirected").notes == ()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2 3\n2 3", "--input-format adjlist or --input-format edgelist"),
        ("Source,Target,Type\na,b,Directed\nb,c,?", "line 3: the Type.*--undirected"),
        (",a,b\nx,0,1\ny,1,0", "line 2: the row 'x' has no column"),
        (",a,b\na,0,far\nb,1,0", "line 2: 'far' is not a number"),
        ("0,1,0,0,1\n" * 9, "is 9 by 5"),
        ("graph [ node [ id 1 ] node [ id 1 ] ]", "two nodes have the id '1'"),
        ("graph [\n node [ label 1 ] ]", "line 2: the node has no id"),
        (f"graph [ {GML_NODES} edge [ source 1 target 3 ] ]", "needs a node '3'"),
        ("graph [ node [ id 1 ] ]\ngraph [ ]", "line 2: a second graph"),
        ("graph [ directed 1 ]", "holds no nodes"),
        (graphml(AB + "<hyperedge/>"), "hyperedge"),
        (graphml(AB + "</graph><graph>"), "a second graph"),
        (graphml(AB, default="both"), "edgedefault is 'both'"),
        (gexf(AB, '<edge source="a"/>'), "the <edge> has no target"),
        ("<gexf>\n<graph></gexf>", "line 2: bad XML: mismatched tag"),
        ('*Vertices 3\n1 "a"\n2 "b"', "cut short"),
        ("*Vertices 2\n*Edges\n0 1", "line 3: there is no node 0"),
        ('*Vertices 12\n12 "a\n*Edges', "line 2: bad quoting"),
        ("*Vertices 2\n*Matrix\n0 1\n1", "cut short"),
        (f"{BANNER} coordinate pattern general\n2 3 1\n1 3", "line 2: the matrix is 2 by 3"),
        (f"{BANNER} coordinate pattern general\n2 2 1\n1 2\n2 1", "promises 1 entr"),
        ("graph {\n a -> b }", "line 2: the links of a graph are written --"),
        ("digraph { 2nd -> b }", "needs quotes"),
        ("graph { a } graph { b }", "a second graph"),
        (node_link([{"id": 1}, {"id": 2}], [(7, 8)]), "needs a node '7'"),
        (node_link([{"name": "a"}], [(0, -1)]), "needs a node '-1'"),
        (node_link(["a"], [], directed="no"), "true or false"),
        (node_link(["\ud800"], []), "not valid Unicode"),
        ('{"elements": {}}', 'expected a list of "nodes"'),
        ('<?xml version="1.0"?>\n<network/>', "looks like XML"),
        ("<!DOCTYPE html>", "looks like HTML"),
        ("nodedef>name\na\n", "looks like GDF"),
        ("c remark\np edge 2 1\ne 1 2", "looks like DIMACS"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_cause(read, content, message):
    with pytest.raises(GraphError, match=message):
        read(content)


def test_options_that_do_not_fit(read, tmp_path):
    with pytest.raises(GraphError, match="'xlsx' is not an input format"):
        read("a b", input_format="xlsx")
    with pytest.raises(GraphError, match="built-in"):
        load("karate", input_format="gml")
    (tmp_path / "g").write_text("graph { a -- b }")
    with pytest.raises(GraphError, match="is DOT, and --columns is only for edge lists"):
        load_trace(tmp_path / "g", columns="source,target,time", window_s=1)
