"""Small graphs with known answers, each standing for a mistake that is easy to make."""

import pytest


def test_closeness_on_a_directed_path_depends_on_the_direction(run, edge_list):
    path = edge_list("a b; b c")
    outward, inward = run(path, "--directed"), run(path, "--directed", direction="in")
    assert outward.column("closeness") == pytest.approx({"a": 2 / 3, "b": 1 / 2, "c": 0})
    assert inward.column("closeness") == pytest.approx({"a": 0, "b": 1 / 2, "c": 2 / 3})
    assert outward.column("harmonic") == pytest.approx({"a": 1.5, "b": 1, "c": 0})


def test_a_small_component_does_not_look_central(run, edge_list):
    nodes = run(edge_list("a b; b c; c d; x y")).nodes
    assert [nodes[name]["closeness"] for name in "abx"] == pytest.approx([0.3, 0.45, 0.2])
    assert [nodes[name]["harmonic"] for name in "abx"] == pytest.approx([11 / 6, 2.5, 1])


def test_a_dangling_node_leaks_no_rank(run, edge_list):
    ranks = run(edge_list("a c; b c"), "--directed").column("pagerank")
    assert ranks == pytest.approx({"a": 10 / 47, "b": 10 / 47, "c": 27 / 47}, abs=1e-8)


def test_pagerank_converges_on_a_bipartite_graph_at_high_damping(run, edge_list):
    ranks = run(edge_list("a b; b c"), damping=0.99).column("pagerank")
    assert ranks["b"] == pytest.approx(0.499162, abs=5e-7)


def test_an_undirected_pair_counts_once_for_betweenness(run, edge_list):
    path = edge_list("a b; b c; c d")
    assert run(path, scale="raw").nodes["b"]["betweenness"] == pytest.approx(2)
    assert run(path).nodes["b"]["betweenness"] == pytest.approx(2 / 3)


def test_a_repeated_edge_is_no_second_path(run, edge_list):
    outcome = run(edge_list("a b; b a; b d; a c; c d"), scale="raw")
    assert outcome.column("betweenness") == pytest.approx(dict.fromkeys("abcd", 0.5))


def test_path_counts_pass_64_bits(run, edge_list):
    """Each of 44 layers of three nodes points to all of the next, so 3**42 paths join the ends."""
    arcs = [f"{a}{layer} {b}{layer + 1}" for layer in range(43) for a in "xyz" for b in "xyz"]
    options = {"scale": "raw", "measures": "betweenness", "clock": "virtual"}
    found = run(edge_list("; ".join(arcs)), "--directed", **options).column("betweenness")
    # A node carries a third of the paths from each node before its layer to each one after it.
    expected = {f"{a}{layer}": 3 * layer * (43 - layer) for layer in range(44) for a in "xyz"}
    assert found == pytest.approx(expected, rel=1e-9)


def test_gaps_in_the_numbering_make_no_nodes(run, edge_list):
    ranks = run(edge_list("1 2; 2 5")).column("pagerank")
    assert list(ranks) == ["1", "2", "5"]
    assert ranks["2"] == pytest.approx(0.486486, abs=5e-7)


def test_a_hash_inside_a_name_starts_no_comment(run, edge_list):
    outcome = run(edge_list("C# Java; Java F#; Java Go"), scale="raw")
    assert outcome.column("betweenness") == pytest.approx({"C#": 0, "Java": 3, "F#": 0, "Go": 0})


def test_a_header_behind_a_byte_order_mark_is_no_link(run, edge_list):
    assert list(run(edge_list("\ufeffSource,Target; a,b; b,c")).nodes) == ["a", "b", "c"]


def test_matrix_market_keeps_a_node_without_entries(run, edge_list):
    path = edge_list("%MatrixMarket matrix coordinate pattern symmetric; 4 4 2; 2 1; 3 2")
    assert run(path).column("out_degree") == {"1": 1, "2": 2, "3": 1, "4": 0}
