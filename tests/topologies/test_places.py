import math

import networkx as nx
import pytest

from topologies import GraphError, load
from topologies.places import great_circle_km


@pytest.mark.parametrize("link_range", [0.03, 0.15, 0.7, 2])
def test_a_geometric_graph_links_the_nodes_within_range(link_range):
    graph = load(f"geometric:80:{link_range}", seed=3)
    points = graph.places.points
    expected = nx.random_geometric_graph(80, link_range, pos=points)
    assert sorted(graph.links) == sorted(tuple(sorted(link)) for link in expected.edges)
    assert all(0 <= part <= 1 for point in points.values() for part in point)
    assert (graph.places.link_range, graph.places.geographic) == (link_range, False)


def test_the_seed_chooses_the_places():
    first, again, other = (load("geometric:9:0.3", seed=seed).places for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("spec", ["geometric:9:0", "geometric:9:1e999", "geometric:99999:0.5"])
def test_a_geometric_graph_has_bounds(spec):
    with pytest.raises(GraphError, match=r"range must be|over the limit"):
        load(spec)


def test_great_circles_have_their_closed_forms():
    quarter = math.pi / 2 * 6371.0088
    assert great_circle_km((12, 0), (99, 90)) == pytest.approx(quarter)
    assert great_circle_km((0, 45), (180, 45)) == pytest.approx(quarter)
    assert great_circle_km((179.5, 0), (-179.5, 0)) == pytest.approx(quarter / 90)
    assert great_circle_km((30, 20), (-150, -20)) == pytest.approx(2 * quarter)


def test_the_defaults_of_nodes_in_gexf_give_places(tmp_path):
    (tmp_path / "map.gexf").write_text(
        '<gexf><graph><attributes class="node">'
        '<attribute id="0" title="lat"><default>48</default></attribute>'
        '<attribute id="1" title="lon"><default>9</default></attribute></attributes>'
        '<nodes><node id="a"><attvalues><attvalue for="1" value="11"/></attvalues></node>'
        '<node id="b"/></nodes></graph></gexf>'
    )
    assert load(tmp_path / "map.gexf").places.points == {0: (11, 48), 1: (9, 48)}
