"""What may pass as an edge list without being called one, and what may stand above it."""

import random

import networkx as nx
import pytest

from tests.support.graph_files import drawn, reader
from topologies import GraphError


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("7 @Ulm\t(1) -> <9> =gw7\n9 @Gap\t(1) -> <7> =gw9", "hardly a name"),
        ("mtu = 1500\nttl = 64", "hardly a name"),
        ("from=a to=b\nfrom=b to=c", "hardly a name"),
        ("$n(4) set Z_ 0\n$n(5) set Z_ 1", "hardly a name"),
        ("n4 set Z_ 0\nn5 set Z_ 1\nn5 set X_ 8\nn6 set X_ 2", "'set' seems a keyword"),
        ("4 C M7 2 5 80\n9 S M7 2 5 80", "as a log does"),
        ("Mar 3 08:15:00 gw up\nMar 4 09:00:10 gw down", "as a log does"),
        ("7 @Ulm (1) -> <9>\n9 @Gap (1) -> <7>", "'->' is hardly a name"),
        ("arc(p,q).\narc(q,r).", "hardly a name"),
        ("1 20.0 35.0\n2 80.0 15.0", "targets would be measurements"),
        ("host p\nhost q\nhost r\nwire p q\nwire q r", "keyword before the ends"),
        ("ann knows bo\ncy knows di\ned knows flo", "seems a keyword"),
        ("e 1 2\ne 2 3\ne 3 1", "keyword before the ends"),
        ("0.0 3.5 8.25 9.0 4.5 7.0\n0.0 6.5 1.75 9.0 2.5 3.0", "sources would be measurements"),
        ("0 31 82 9 45 70 20 14 15\n0 65 17 9 25 30 20 16 18", "9 cells without titles"),
        ("48.1 11.5\n52.5 13.4\n50.9 6.9", "measurements"),
        ("0.5 1 2\n0.5 2 3\n1.5 3 1", "sources would be measurements"),
        ("ash,4\nelm,2.5", "measurements"),
        ("baum,wann\nash,2020-01-02\nelm,2020-01-03", "targets would be times"),
        ("It was late\nIt rained all night long\nNobody came to see", "from 3 to 5 cells"),
        ("5 1 2\n5 1 3 4\n5 2 3 4 1\n5 3 1 2 4 5", "from 3 to 6 cells"),
        ("0.0 3.5 8.25\n0.0 6.5 1.75\n0.0 2.5 3.0", "sources would be measurements"),
        ("7 GET /a 200\n8 PUT /b 200\n9 GET /c 404\n11 GET /a 200", "'GET' seems a keyword"),
        ("127.0.0.1 localhost\n::1 localhost\n10.1.0.4 roof", "hosts or routes"),
        ("10.1.0.4\troof.lan roof\n10.1.0.5\tmast.lan mast", "hosts or routes"),
        ("default via 10.1.0.1 dev wl0\n10.1.0.0/16 dev wl0 scope link", "log does|or routes"),
        ("10.1.0.0/16 via 10.0.0.1\n10.2.0.0/16 via 10.0.0.1", "hosts or routes"),
        ("4 send to=2\n5 send to=3\n6 drop to=2", "hardly a name"),
        ("4 join n1 ok\n5 leave n2 ok", "as a log does"),
        ("n4 set Z_ 0\nn5 set Z_ 1\nn6 set Z_ 8", "'set' seems a keyword"),
        ("a b\nb c\nTotal: 2", "line 3: .*unlike the other rows"),
        ("1 2 9\n2 3 9\n3 1 9\nsecond part\n1 4 9", "line 4: .*unlike the other rows"),
    ],
)
def test_other_text_is_refused_with_the_flag_that_forces_it(read, content, cause):
    with pytest.raises(GraphError, match=f"(?s){cause}.*--input-format edgelist"):
        read(content)
    assert read(content, input_format="edgelist").links
    assert read(content, columns="source,target").links


@pytest.mark.parametrize(
    "content",
    [
        "ann hub 3\nbo hub 4\ncy hub 5",
        "hub a\nhub b 1\nhub c 2 1700000000",
        "ann chess member\nbo chess chair\ncy go member\ndi go cook",
        "h1 sw1 eth0 eth1\nh2 sw1 eth0 eth2\nh3 sw1 eth0 eth3",
        "ann,shop,card,3.5\nbo,shop,cash,2\ncy,shop,card,1",
        "ann bo met at school\nbo cy cousins\ncy ann work in one lab",
        "1 2 met at school\n3 4 cousins\n5 6 work in one lab",
        "1.5 2.5\n2.5 3.5\n3.5 1.5",
        "9901.001 9807.2\n9901.001 9807.3\n9901.002 9807.3",
        "02:11:22:33:44:01 02:11:22:33:44:02\n02:11:22:33:44:03 02:11:22:33:44:04",
        "fe80:: fe80::1\nfe81:: fe80::2",
        "Smith & Sons,Rock - Paper\nC++,$AAPL",
        "ann hub bw=10 delay=5ms\nbo hub bw=20\ncy hub bw=5 delay=1ms loss=2",
        "ann bo (old friends)\ncy di (kin)",
        "ann hub 5ms 10Mbps\nbo hub 7ms 1Gbps\ncy hub 9ms 1Gbps",
        "ann hub eth0 eth1\nbo hub eth1 eth2\ncy hub eth2 eth3",
        "1 chess member 3\n1 go chair 1\n2 go member 4\n3 chess member 1",
        "h1 core radio 0.5\nh2 edge fibre 1\nh3 core radio 2\nh4 edge fibre 2",
        "ann bo\ncy di 3\ned flo 2 radio\ngus hal 1 radio spare",
        "ann\thub\tmet at school\nbo\thub\tkin\ncy\thub\told friends",
        "0 1 4 0.5 2 7 1.5 3 9\n0 2 6 0.25 1 8 2.5 3 4",
        "10.1.0.4 roof\n10.1.0.5 roof\n10.1.0.6 mast",
        "10.1.0.4 roof\n10.1.0.4 mast",
        "me :)",
        "a \x1b[1mb\nc \x1b[0md",
        "+ -\n- *\n* +",
        "a b # one remark\nc d # and a longer one\ne f",
    ],
)
def test_links_need_not_link_up_or_have_one_shape(read, content):
    assert len(read(content, directed=True).links) == len(content.splitlines())


@pytest.mark.parametrize(
    "content",
    [
        "services:\n  web:\n    image: httpd\n  db:\n    image: redis",
        "version: 2\nhosts:\n  one: up\n  two: down",
        "SITES (\n Ulm ( 1 2 )\n Gap ( 3 4 )\n)\nROADS (\n R ( Ulm Gap ) 5\n)",
        "Net: ( 2 Nodes, 1 Edge )\nModel (flat) 2 10\n0\t1\t5",
        "MESH 2\nready\nadd peer 7f via eth0 cost 96\nadd route 9a metric 96\ndone",
        "default via 10.1.0.1 dev wl0 metric 5\n10.1.0.0/16 dev wl0 scope link",
    ],
)
def test_what_is_no_adjacency_list_gets_no_advice_to_try_one(read, content):
    with pytest.raises(GraphError) as caught:
        read(content)
    assert "adjlist" not in str(caught.value)


@pytest.mark.parametrize("content", ["a b\nc", "a b\nb c\nb d\nlone"])
def test_a_lone_node_gets_that_advice(read, content):
    with pytest.raises(GraphError, match="adjlist"):
        read(content)
    assert content.split()[-1] in read(content, input_format="adjlist").nodes


@pytest.mark.parametrize(
    ("content", "wanted"),
    [
        ("from,to,km\na,b,2\nb,c,0,75", ["km"]),
        ("from,to,km,road\na,b,2,old\nb,c,1,200,new", ["km"]),
        ("from,to,km,road\na,b,2,\nb,c,1,5,", ["km"]),
        ("from to km\na b 2\nb c 1 200", ["km"]),
        ("from,to\nLee,Kay\nPark, J.,Lee", []),
        ("from to\nUlm Gap\nLe Mans Ulm", []),
        ("km,from,to\n2,7,8\n0,5,8,9", []),
    ],
)
def test_a_row_with_more_cells_than_titles_is_refused(read, content, wanted):
    with pytest.raises(GraphError, match=r"line 3: the row has \d cells under \d titles"):
        read(content, attributes=wanted)


def test_spare_cells_pass_where_they_move_nothing(read):
    assert drawn(read("from,to,km\na,b,0,75\nb,c,2")) == "a-b b-c"
    assert drawn(read("from,to,why\na,b,old, dear friends\nb,c,kin")) == "a-b b-c"
    for content, columns in [
        ("from,to,km\na,b,2,,", None),
        ("from to km\na b 2 # checked", None),
        ("from,to,km\na,b,2,9", "source,target,_,_"),
    ]:
        km = read(content, attributes=["km"], columns=columns).attributes["km"]
        assert km.read(float) == {(0, 1): [2]}


def test_without_titles_a_number_that_may_be_split_gets_a_note(read):
    assert "'1,5' on line 2" in read("a,b,2\nb,c,1,5", attributes=["weight"]).notes[-1]
    assert "two cells" not in str(read("a,b,2,7\nb,c,1,5", attributes=["weight"]).notes)


@pytest.mark.parametrize("content", ["from,to\na,b\nb,#REF!", "a,b\n#N/A,b"])
def test_a_spreadsheets_error_among_the_names_gets_a_note(read, content):
    assert "a spreadsheet's error" in read(content).notes[-1]


def test_a_unit_after_a_space_is_no_spare_cell(read):
    lag = read("from to lag\na b 3 s\nb c 40", attributes=["lag"]).attributes["lag"]
    assert lag.read(str) == {(0, 1): ["3 s"], (1, 2): ["40"]}


@pytest.mark.parametrize(
    "top",
    [
        "Table: Radios\n  HOST 1   HOST 2  SNR ETX\n",
        "Report: monday\nSite: roof\nNear end   Far end   SNR   ETX\n",
        "Radios on the old town hall\n\nHost A Host B SNR ETX\n",
        "Our radios\nAs seen today\nNear Far SNR ETX\n",
        "Table: Radios\nLocal IP Remote IP SNR ETX\n",
    ],
)
def test_titles_above_a_table_and_titles_with_spaces(read, top):
    graph = read(f"{top}r1 r2 31 1.5\nr2 r3 12 4\n", attributes=["ETX"])
    assert drawn(graph) == "r1-r2 r2-r3"
    assert graph.attributes["ETX"].read(float) == {(0, 1): [1.5], (1, 2): [4]}
    assert any("above the table" in note for note in graph.notes)


@pytest.mark.parametrize("top", ["Table: Radios\n", "Links of the roof\n", "Roof links today\n\n"])
def test_a_title_above_a_table_without_a_header(read, top):
    assert drawn(read(f"{top}r1 r2\nr2 r3\n")) == "r1-r2 r2-r3"


def test_olsrd_lists_the_target_first_and_several_tables_are_refused(read):
    table = "Table: Topology\nDest. IP\tLast hop IP\tCost\n10.1.0.2\t10.1.0.1\t1.2\n"
    assert drawn(read(f"HTTP/1.0 200 OK\n\n{table}", directed=True)) == "10.1.0.1>10.1.0.2"
    with pytest.raises(GraphError, match="Table: HNA"):
        read(f"{table}\nTable: HNA\nDestination\tGateway\n10.9.0.0/16\t10.1.0.1\n")


@pytest.mark.parametrize(
    "content",
    [
        "Id,Label\nulm,ulm\nle-mans,Le Mans",
        "id,name\n1,1\n2,two\n3,3",
        "node_id\thostname\nab12\troof\nab13\tmast",
        "id,team\n1,x\n2,x",
        "node,x,y\n1,2,5\n2,1,7",
        "name,age\nann,31\nbo,45",
    ],
)
def test_a_table_of_nodes_is_refused(read, content):
    with pytest.raises(GraphError, match="a table of nodes"):
        read(content)


@pytest.mark.parametrize("name", ["mesh.graph", "mesh.txt"])
@pytest.mark.parametrize(("code", "prefix"), [("10", "1"), ("010 2", "4 4"), ("100", "3")])
def test_metis_whose_nodes_all_weigh_the_same(read, name, code, prefix):
    original = nx.relabel_nodes(nx.gnm_random_graph(12, 25, seed=1), lambda node: str(node + 1))
    rows = [f"12 25 {code}", *(" ".join([prefix, *original[node]]) for node in original)]
    graph = read("\n".join(rows), name)
    links = [(graph.nodes[a], graph.nodes[b]) for a, b in graph.links]
    assert nx.utils.edges_equal(links, original.edges)
    with pytest.raises(GraphError):
        read("\n".join(rows[:-2]), name)


def test_ordinary_edge_lists_always_pass(read):
    rng = random.Random(0)
    for _ in range(150):
        name = rng.choice(["n{}", "1{}", "10.0.{}.1", "02:00:00:00:00:{:02}", "w{}x"]).format
        pairs = {(name(rng.randrange(40)), name(rng.randrange(40, 60))) for _ in range(12)}
        more = rng.choice([[], ["0.5"], ["3", "1700000000"], ["radio"], ["2020-01-02"]])
        rows = (" ".join([*pair, *more]) for pair in sorted(pairs))
        graph = read("\n".join(rows).replace(" ", rng.choice(" \t,;")), directed=True)
        assert {(graph.nodes[a], graph.nodes[b]) for a, b in graph.links} == pairs
