"""What GraphML and DOT say of nodes apart from their links: defaults, and a router's interfaces."""

import pytest

from tests.support.graph_files import drawn, reader

GRAPHML = """<graphml>
<key id="k0" {} attr.name="Longitude"><default>7.5</default></key>
<key id="k1" for="node" attr.name="Latitude"/>
<key id="k2" for="edge" attr.name="lat"><default>1</default></key>
<graph><node id="p"><data key="k1">44</data></node>
<node id="q"><data key="k1">45</data><data key="k0">9</data></node><node id="r"/></graph></graphml>
"""
DOT = "graph { { node [lon=7.5]; p [lat=44]; q [lat=45]; q [lon=9] } r [lat=3] }"


@pytest.mark.parametrize("content", [*map(GRAPHML.format, ('for="node"', 'for="all"', "")), DOT])
def test_a_node_has_the_defaults_that_it_does_not_override(tmp_path, content):
    assert reader(tmp_path)(content).places.points == {0: (7.5, 44), 1: (9, 45)}


def test_batadv_vis_gives_routers_without_their_clients(tmp_path):
    one, two, radio, phone = (f"aa:bb:cc:00:00:0{number}" for number in range(4))
    content = f"""digraph {{
        subgraph "cluster_{one}" {{ "{one}" }}
        "{one}" -> "{radio}" [label="1.5"]
        subgraph "cluster_{two}" {{ "{two}" "{radio}" [peripheries=2] }}
        "{radio}" -> "{one}" [label="2.5"]
        "{two}" -> "{phone}" [label="TT"]
    }}"""
    graph = reader(tmp_path)(content, attributes=["label"])
    assert drawn(graph) == f"{one}>{two} {two}>{one}"
    assert graph.attributes["label"].read(float) == {(0, 1): [1.5], (1, 0): [2.5]}
    assert "joined 1 further interface to routers, and left out 1 client" in graph.notes[0]


def test_other_clusters_only_group_their_nodes(tmp_path):
    content = "digraph { subgraph cluster_p { p q } q -> r [label=TT] }"
    assert drawn(reader(tmp_path)(content)) == "q>r p"
