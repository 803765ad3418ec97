"""You, Tempo and Qiu, "Distributed Algorithms for Computation of Centrality Measures in Complex
Networks" (arXiv 1507.01694), in the paper's order."""

import numpy as np
import pytest

from topologies import load

# Example 1. Column j holds the chances of a surfer's next step from node j.
W = np.array(
    [
        [0, 1 / 2, 0, 0, 0, 0],
        [1 / 2, 0, 1 / 3, 0, 0, 0],
        [0, 1 / 2, 0, 1 / 2, 0, 0],
        [1 / 2, 0, 1 / 3, 0, 1, 1 / 2],
        [0, 0, 0, 0, 0, 1 / 2],
        [0, 0, 1 / 3, 1 / 2, 0, 0],
    ]
)

TABLE_I = {
    "out_degree": [0.1667, 0.1667, 0.2500, 0.1667, 0.0833, 0.1667],
    "closeness": [0.1708, 0.1708, 0.2196, 0.1708, 0.1281, 0.1398],
    "betweenness": [0.0217, 0.1957, 0.1957, 0.4130, 0, 0.1739],
    "pagerank": [0.0727, 0.1122, 0.1986, 0.2963, 0.1131, 0.2072],
}
# The printed row takes node 3 as 4.5, and it is 8.5.
BETWEENNESS = np.array([0.5, 4.5, 8.5, 9.5, 0, 4])


def in_order(outcome, column):
    return np.array([outcome.nodes[node][column] for node in "123456"])


def test_example_1_is_the_graph_of_the_hyperlink_matrix():
    graph = load("paper")
    assert graph.directed
    assert graph.nodes == tuple("123456")
    assert set(graph.links) == set(zip(*W.T.nonzero(), strict=True))


def test_pagerank_solves_the_pagerank_equation(run):
    x = in_order(run("paper"), "pagerank")
    assert (0.85 * W + 0.15 / 6) @ x == pytest.approx(x, abs=1e-8)
    assert x.sum() == pytest.approx(1)


def test_table_1_with_betweenness_corrected(run, placement):
    outcome = run("paper", scale="sum", **placement)
    for column in ("out_degree", "closeness", "pagerank"):
        assert in_order(outcome, column) == pytest.approx(TABLE_I[column], abs=5e-5)
    assert in_order(outcome, "betweenness") == pytest.approx(BETWEENNESS / 27)


def test_the_printed_betweenness_differs_at_node_3_alone(run):
    raw = in_order(run("paper", scale="raw"), "betweenness")
    assert raw == pytest.approx(BETWEENNESS)
    raw[2] = 4.5
    assert raw / raw.sum() == pytest.approx(TABLE_I["betweenness"], abs=5e-5)
