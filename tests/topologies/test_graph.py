"""The graph value and the built-in graphs."""

import networkx as nx
import pytest

from topologies import Graph, GraphError, load


def test_nodes_are_in_order_of_first_appearance():
    graph = Graph.from_pairs([("b", "a"), ("a", "z")], nodes=["z", "alone"])
    assert graph == Graph(("z", "alone", "b", "a"), ((2, 3), (3, 0)), directed=False)


def test_repeats_merge_and_a_loop_leaves_its_node():
    graph = Graph.from_pairs([("a", "b"), ("b", "a"), ("a", "b"), ("c", "c")])
    assert graph.nodes == ("a", "b", "c")
    assert graph.links == ((0, 1),)
    assert graph.notes == ("merged 2 repeated links", "dropped 1 self-loop")


def test_opposite_arcs_are_distinct():
    graph = Graph.from_pairs([("a", "b"), ("b", "a")], directed=True)
    assert graph == Graph(("a", "b"), ((0, 1), (1, 0)), directed=True)


@pytest.mark.parametrize(
    ("spec", "nodes", "links", "arcs"),
    [
        ("karate", 34, 78, 78),
        ("ring:1", 1, 0, 0),
        ("ring:2", 2, 1, 2),
        ("ring:100", 100, 100, 100),
        ("complete:1", 1, 0, 0),
        ("complete:5", 5, 10, 20),
        ("grid:3x4", 12, 17, 17),
        ("tree:1", 1, 0, 0),
        ("tree:50", 50, 49, 49),
        ("random:5:0", 5, 0, 0),
        ("random:5:1e-30", 5, 0, 0),
        ("random:5:1", 5, 10, 20),
        ("scalefree:100:3", 100, 291, 291),
    ],
)
def test_built_ins_are_simple_and_of_the_right_size(spec, nodes, links, arcs):
    graph, digraph = load(spec), load(spec, directed=True)
    assert (graph.directed, digraph.directed) == (False, True)
    assert graph.nodes == digraph.nodes == tuple(map(str, range(nodes)))
    assert len(graph.links) == len(set(map(frozenset, graph.links))) == links
    assert len(digraph.links) == len(set(digraph.links)) == arcs
    assert all(a != b for a, b in graph.links + digraph.links)


def test_paper_is_directed_unless_told_otherwise():
    graph = load("paper")
    assert graph.directed
    assert graph.nodes == tuple("123456")
    arcs = " ".join(graph.nodes[a] + graph.nodes[b] for a, b in graph.links)
    assert arcs == "12 14 21 23 32 34 36 43 46 54 64 65"
    assert len(load("paper", directed=False).links) == 8


def test_a_directed_ring_is_a_cycle():
    assert load("ring:3", directed=True).links == ((0, 1), (1, 2), (2, 0))


def test_a_directed_tree_points_away_from_node_0():
    assert nx.descendants(nx.DiGraph(load("tree:50", directed=True).links), 0) == set(range(1, 50))


def test_a_grid_is_numbered_row_by_row():
    assert set(load("grid:2x3").links) == {(0, 1), (1, 2), (3, 4), (4, 5), (0, 3), (1, 4), (2, 5)}


@pytest.mark.parametrize("spec", ["tree:30", "random:30:0.2", "scalefree:30:2"])
def test_the_seed_fixes_a_random_graph(spec):
    assert load(spec, seed=1) == load(spec, seed=1) != load(spec, seed=2)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("ring", "expected ring:NODES, such as ring:100"),
        ("ring:-3", "expected ring:NODES"),
        ("ring:0", "at least one node"),
        ("karate:3", "no parameters"),
        ("grid:10", "expected grid:ROWSxCOLUMNS"),
        ("random:5:nan", "expected random:NODES:PROBABILITY"),
        ("random:5:1.5", "from 0 to 1"),
        ("scalefree:3:3", "fewer than the nodes"),
        ("tree:99999999999", "99,999,999,999 nodes is over the limit"),
        ("random:100000:0.5", "links is over the limit"),
        ("karat", "did you mean karate"),
        ("scale-free:20:2", "did you mean scalefree:20:2"),
        ("ring100", "did you mean ring:100"),
        ("zebra", "The built-ins are karate, paper"),
        ("", "not the name of a file"),
    ],
)
def test_a_bad_built_in_is_refused(spec, message):
    with pytest.raises(GraphError, match=message):
        load(spec)


def test_a_file_wins_over_a_built_in_but_a_directory_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "karate").write_text("a b\n")
    (tmp_path / "paper").mkdir()
    assert load("karate").nodes == ("a", "b")
    assert len(load("paper").nodes) == 6
