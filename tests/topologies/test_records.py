"""JSON lists of records, columns that are given by title, and contacts with an end."""

import json

import pytest

from peers.lab.swarm.sources import open_source, read_all_options
from tests.support.graph_files import drawn, reader
from topologies import GraphError, load_trace


@pytest.fixture
def read(tmp_path):
    read = reader(tmp_path)
    return lambda content, **options: read(
        content if isinstance(content, str) else json.dumps(content), **options
    )


def path(source, target, **more):
    return [{**more, source: a, target: b} for a, b in ("pq", "qr")]


@pytest.mark.parametrize(
    "document",
    [
        path("source", "target"),
        {"pid": 7, "topology": path("lastHopIP", "destinationIP", validityTime=9)},
        {"channels": path("source", "destination", active=True)},
        {"data": {"result": path("src_host", "dst_host", start=1, end=2)}},
        {"edges": path("node1_pub", "node2_pub", node1_policy={}, node2_policy=None)},
        {"links": path("localIP", "remoteIP"), "routes": [{"destination": "p", "gateway": "q"}]},
        {"sites": [{"cables": [link]} for link in path("a", "b")]},
        {"points": [{"x": 1, "y": 2}, {"x": 2, "y": 1}], "roads": path("u", "v")},
        "\n".join(map(json.dumps, path("from", "to"))),
    ],
)
def test_the_ends_of_records_are_found_by_name(read, document):
    assert drawn(read(document, directed=True)) == "p>q q>r"


def test_a_list_of_nodes_beside_the_records_keeps_those_without_links(read):
    nodes = [{"alias": "same", "pub_key": key} for key in "pqs"]
    graph = read({"nodes": nodes, "edges": path("node1_pub", "node2_pub", capacity="70")})
    assert drawn(graph) == "p-q q-r s"
    assert graph.reading.attributes == ("capacity",)


def test_the_interfaces_of_a_batman_router_are_one_node(read):
    def router(own, *pairs):
        macs = [f"02:00:00:00:00:{own}{end}" for end in "01"]
        links = [{"router": macs[1], "neighbor": f"02:00:00:00:00:{other}1"} for other in pairs]
        return {"primary": macs[0], "secondary": macs[1:], "neighbors": links}

    graph = read({"vis": [router(1, 2), router(2, 1, 3), router(3), router(4)]})
    assert drawn(graph).replace("02:00:00:00:00:", "") == "10-20 20-30 40"


@pytest.mark.parametrize("columns", ["_,source,target", "source=Who,target=whom"])
@pytest.mark.parametrize(
    "content", [{"calls": path("who", "whom", secs=4)}, "secs,who,whom\n4,p,q\n4,q,r"]
)
def test_columns_give_the_ends_by_position_or_by_title(read, content, columns):
    graph = read(content, columns=columns, attributes=["secs"])
    assert drawn(graph) == "p-q q-r"
    assert graph.attributes["secs"].read(int) == {(0, 1): [4], (1, 2): [4]}


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        (path("who", "whom"), None, "the keys 'who', 'whom'.*--columns source=KEY"),
        ([{"start": 1, "end": 2}, {"start": 2, "end": 3}], None, "the keys 'start', 'end'"),
        (path("who", "whom"), "source=who,target=what", "no list of records has"),
        ("who,whom\np,q", "source=who,target=what", "no row near the top"),
        ("who,whom\np,q", "source=who,target", "a title of its own"),
        ([*path("src", "dst"), {"src": "r"}], None, "position 2 needs"),
        (
            {"near": path("src", "dst"), "far": path("from", "to")},
            None,
            "source=src,target=dst for 'near'; source=from,target=to for 'far'",
        ),
    ],
)
def test_records_without_two_clear_ends_are_refused(read, content, columns, message):
    with pytest.raises(GraphError, match=message):
        read(content, columns=columns)


def test_costs_in_two_metrics_are_refused(read):
    def collection(*metrics):
        links = path("source", "target", cost=2)
        graphs = [
            {"type": "NetworkGraph", "metric": metric, "nodes": [], "links": [link]}
            for metric, link in zip(metrics, links, strict=True)
        ]
        return {"type": "NetworkCollection", "collection": graphs}

    with pytest.raises(GraphError, match=r"different metrics \('hops', 'TQ'\)"):
        read(collection("hops", "TQ"), attributes=["cost"])
    assert drawn(read(collection("hops", "TQ"))) == "p-q q-r"
    assert len(read(collection("etx", "ETX"), attributes=["cost"]).attributes["cost"].values) == 2


@pytest.mark.parametrize(("directed", "expected"), [(False, "p-q q-r s"), (True, "p>q q>r s")])
def test_a_link_of_infinite_cost_is_no_link(tmp_path, directed, expected):
    (tmp_path / "mesh").write_text("from to etx\np q 2\nq p inf\nq r 3\ns r INFINITE\n")
    graph = open_source(tmp_path / "mesh", *read_all_options({"cost": "etx", "directed": directed}))
    assert drawn(graph) == expected
    assert graph.attributes["etx"].read(lambda text: text).keys() == {(0, 1), (1, 2)}
    assert any(note.startswith(f"left out {1 + directed} link") for note in graph.notes)


CONTACTS = [("p", "q", 100, 125), ("q", "r", 112, 114), ("r", "s", 130, 131)]


def contacts(titles, separator=","):
    return "\n".join(separator.join(map(str, row)) for row in [titles.split(), *CONTACTS])


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (contacts("from to start end"), None),
        (contacts("node_a node_b StartTime EndTime"), None),
        (contacts("tail head onset terminus", "\t"), None),
        (contacts("src dst t_on t_off"), None),
        (contacts("src dst first_seen last_seen"), None),
        (contacts("", " "), "source,target,start,end"),
        (contacts("i j met left"), "source=i,target=j,start=met,end=left"),
        (json.dumps([{"u": u, "v": v, "begin": a, "end": b} for u, v, a, b in CONTACTS]), None),
    ],
)
def test_a_contact_lasts_from_its_start_to_its_end(tmp_path, content, columns):
    (file := tmp_path / "contacts").write_text(content)
    trace = open_source(file, *read_all_options({"columns": columns, "window": "10s"}))
    assert trace.windows == (((0, 1),), ((0, 1), (1, 2)), ((0, 1),), ((2, 3),))
    played = load_trace(file, columns=columns, window_s=0, played=True)
    assert [change[:2] for change in played.changes] == [
        *((12, True), (14, False), (25, False), (30, True), (31, False))
    ]


def test_a_contact_without_an_end_stays_and_one_that_ends_too_soon_is_refused(tmp_path):
    (file := tmp_path / "contacts").write_text("from,to,start,end\np,q,0,\nq,r,15,16\n")
    assert load_trace(file, window_s=10).windows == (((0, 1),), ((0, 1), (1, 2)))
    file.write_text("from,to,start,end\np,q,0,5\nq,r,15,3\n")
    with pytest.raises(GraphError, match="line 3: the contact ends before it starts"):
        load_trace(file, window_s=10)


def test_counts_of_bytes_up_and_down_are_no_times(tmp_path):
    (file := tmp_path / "flows").write_text("from,to,time,up,down\np,q,0,5,90\nq,r,10,7,80\n")
    assert load_trace(file, window_s=10).windows == (((0, 1),), ((1, 2),))
