"""You, Tempo and Qiu, "Distributed Algorithms for Computation of Centrality Measures in Complex
Networks" (arXiv 1507.01694), in the paper's order."""

import random

import networkx as nx
import numpy as np
import pytest

from peers.base.errors import UnsettledError
from peers.peer.algorithms.pagerank.kaczmarz import KaczmarzSurfer
from tests.support.oracle import graph_of, l1, network_of, pagerank
from tests.support.scripted import play
from topologies import Graph, load

pytestmark = pytest.mark.slow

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

H = np.eye(6) - 0.85 * W
PAGERANK = np.linalg.solve(H, np.full(6, 0.15 / 6))


def in_order(outcome, column):
    return np.array([outcome.nodes[node][column] for node in "123456"])


def column_of(played, name):
    return np.array(list(played.column(name).values()))


# Section II: the measures.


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


# Section III: closeness, and betweenness on trees.


def test_a_branch_includes_the_neighbour_itself():
    played = play(graph_of("1 2; 2 3", directed=True), "settle", betweenness="tree", scale="raw")
    assert played.column("betweenness") == {"1": 0, "2": 1, "3": 0}


@pytest.mark.parametrize("directed", [True, False])
def test_the_tree_formula_is_betweenness_on_200_forests(directed):
    for seed in range(200):
        rng = random.Random(seed)
        size = rng.randint(1, 10)
        links = [(rng.randrange(b), b)[:: rng.choice((1, -1))] for b in range(1, size)]
        kept = tuple(link for link in links if rng.random() < 0.85)
        forest = Graph(tuple(map(str, range(size))), kept, directed)
        options = {"direction": rng.choice(["out", "in"]), "scale": "raw"}
        played = play(forest, "settle", measures="betweenness", betweenness="tree", **options)
        truth = nx.betweenness_centrality(network_of(forest), normalized=False)
        assert played.column("betweenness") == pytest.approx(truth)


# Section IV: Algorithm 2.

ROUTE = [1, 1, 0, 3, 3, 3, 4, 5, 2, 2, 1, 0, 0, 3, 5, 5, 4, 3, 2, 1, 1, 2, 5, 3, 0]


@pytest.mark.parametrize("known_size", [False, True])
@pytest.mark.parametrize("faults", [{}, {"loss": 0.3, "duplicate": 0.3, "jitter": "2ms"}], ids=str)
def test_the_swarm_follows_the_recursion_at_every_step(known_size, faults, monkeypatch):
    monkeypatch.setattr(KaczmarzSurfer, "_choose", lambda self: ROUTE[self.held.counter])
    monkeypatch.setattr(
        "peers.peer.algorithms.census._precedence",
        lambda label: label.root == ROUTE[0] or -label.root,
    )
    seen = {}
    values = KaczmarzSurfer.values
    monkeypatch.setattr(
        KaczmarzSurfer, "values", lambda self: seen.update({self.peer.id: self._x}) or values(self)
    )

    x, visits = np.zeros(6), np.zeros(6)
    for k, s in enumerate(ROUTE[:-1]):
        visits[s] += 1
        alpha = 1 / 6 if known_size else visits[s] / (k + 1)
        x = x + alpha * H[s] * (0.15 * alpha - H[s] @ x)

        options = {"measures": "pagerank", "pagerank": "paper", "known_size": known_size}
        played = play("paper", "settle", visits=k + 1, **options, **faults)
        assert list(seen.values()) == pytest.approx(x, rel=0, abs=1e-12)
        assert column_of(played, "size")[s] == pytest.approx((k + 1) / visits[s])
        assert played.result.stats["visits"] == k + 1


# Section V: convergence.


def test_with_unknown_size_it_gets_near_and_learns_the_size():
    played = play("paper", "settle", measures="pagerank", pagerank="paper", visits=20_000)
    assert not played.result.settled
    assert np.abs(column_of(played, "pagerank") - PAGERANK).sum() < 1e-2
    assert column_of(played, "size") == pytest.approx(np.full(6, 6), rel=0.1)


# The visits grow as log(1 / tol) / (1 - damping)², so the tight bound has the lower damping.
@pytest.mark.parametrize(("omega", "damping", "tol"), [(None, 0.5, 1e-8), (1, 0.85, 1e-2)])
def test_with_known_size_it_converges(omega, damping, tol):
    options = {"pagerank": "paper", "known_size": True, "omega": omega, "tol": tol}
    played = play("paper", "settle; check", measures="pagerank", damping=damping, **options)
    assert played.result.settled
    exact = np.linalg.solve(np.eye(6) - damping * W, np.full(6, (1 - damping) / 6))
    assert np.abs(column_of(played, "pagerank") - exact).sum() < tol


def test_jumps_reach_across_components():
    options = {"pagerank": "paper", "known_size": True, "omega": 0.5, "tol": 1e-2}
    played = play(graph_of("a b; x y"), "settle; check", **options)
    assert column_of(played, "size") == pytest.approx(np.full(4, 4), rel=0.2)
    assert set(played.column("harmonic").values()) == {1}


# Section VI: the persistent graph.


def test_a_known_size_that_joins_have_outgrown_still_converges():
    """A step of 1/N diverges at a hub once (1 + leaves * damping²) / N is over 2."""
    joins = [f"join leaf{number} a" for number in range(5)]
    options = {"measures": "pagerank", "pagerank": "paper", "known_size": True, "tol": 1e-2}
    played = play(graph_of("", nodes="a"), *joins, "settle", damping=0.6, **options)
    assert l1(played.column("pagerank"), pagerank(played.visible, damping=0.6)) <= 1e-2


def test_a_spent_budget_mentions_that_the_known_size_is_out_of_date(monkeypatch):
    monkeypatch.setattr("peers.peer.program.settings.PAPER_VISITS", 20)
    with pytest.raises(
        UnsettledError, match="N has changed to 5, but --known-size told the peers 4"
    ):
        play("ring:4", "join x 0; settle", measures="pagerank", pagerank="paper", known_size=True)


def persistent_pagerank(snapshots, forget):
    """A direct solve of the weighted mean of the snapshots' hyperlink matrices."""
    matrices = []
    for arcs in snapshots:
        adjacency = np.zeros((6, 6))
        for a, b in arcs:
            adjacency[b, a] = 1
        matrices.append(adjacency / np.maximum(1, adjacency.sum(axis=0)))
    mean = np.average(matrices, axis=0, weights=forget ** np.arange(len(snapshots))[::-1])
    x = np.linalg.solve(np.eye(6) - 0.85 * mean, np.ones(6))
    return x / x.sum()


@pytest.mark.parametrize("forget", [1.0, 0.6])
@pytest.mark.parametrize("surfer", ["split", "walk", "paper"])
def test_snapshots_that_are_only_jointly_connected(surfer, forget, run, edge_list):
    snapshots = [
        [(0, 1), (2, 3), (4, 5)],
        [(1, 2), (3, 4), (5, 0), (1, 0)],
        [],
        [(0, 3), (4, 1)],
    ] * 2
    rows = [f"{a} {b} {60 * t}" for t, arcs in enumerate(snapshots) for a, b in arcs]
    tol, flags = (1e-2, ["--known-size"]) if surfer == "paper" else (1e-8, [])
    outcome = run(
        edge_list("; ".join(reversed(rows))),
        *["--directed", "--verify", *flags],
        **{"columns": "source,target,time", "window": "1m", "clock": "virtual"},
        **{"pagerank": surfer, "forget": forget, "tol": tol},
    )
    found = np.array([outcome.nodes[node]["pagerank"] for node in "012345"])
    assert np.abs(found - persistent_pagerank(snapshots, forget)).sum() < tol
    assert outcome.column("out_degree") == {"0": 1, "1": 0, "2": 0, "3": 0, "4": 1, "5": 0}
