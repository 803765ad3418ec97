"""Personalised PageRank against NetworkX and closed forms, and the option that asks for it."""

import json
import random
import re

import networkx as nx
import pytest

import peers
from peers.lab.records.timeline import checker
from tests.support.oracle import graph_of, l1, network_of, random_graph
from tests.support.scripted import play
from tests.support.shuffled import ShuffledSwarm
from topologies import load

QUICK = {"measures": "pagerank", "clock": "virtual"}
UPSTREAM = "u v; v u; v a; a b; b c; c a; c d"  # No surfer from a gets to u or v, and d dangles.


def personalised(graph, weights, damping=0.85, dangling="uniform"):
    arcs = network_of(graph).to_directed()
    if dangling == "backlinks":
        arcs.add_edges_from([(b, a) for a, b in arcs.edges if not arcs.out_degree(b)])
    return nx.pagerank(arcs, damping, weights, tol=1e-14, max_iter=10_000)


@pytest.mark.parametrize("dangling", ["uniform", "backlinks"])
def test_any_order_of_messages_gives_networkx_values(dangling):
    for seed in range(5):
        graph, rng = random_graph(seed, directed=seed % 4 > 0, largest=8), random.Random(seed)
        weights = {name: rng.choice([1e-20, 3e-20]) for name in rng.sample(graph.nodes, 2)}
        options = {"teleport": weights, "dangling": dangling, "damping": 0.6}
        nodes = ShuffledSwarm(graph, seed=seed, measures="pagerank", **options).settle().nodes()
        ranks = {name: row["pagerank"] for name, row in nodes.items()}
        assert l1(ranks, personalised(graph, weights, 0.6, dangling)) < 1e-8


def test_rank_falls_geometrically_round_a_directed_cycle():
    graph = graph_of("0 1; 1 2; 2 3; 3 0", directed=True)
    ranks = play(graph, "settle", measures="pagerank", teleport="0").column("pagerank")
    assert l1(ranks, {str(k): 0.15 * 0.85**k / (1 - 0.85**4) for k in range(4)}) < 1e-8


@pytest.mark.parametrize(
    "surfer",
    [{}, {"pagerank": "walk"}, {"pagerank": "paper", "known_size": True, "tol": 1e-3}],
    ids=str,
)
def test_peers_that_no_surfer_reaches_any_more_come_to_rest(surfer):
    graph = graph_of(UPSTREAM + "; a u", directed=True)
    script = "settle; check; link remove a u; settle; check"
    played = play(graph, script, measures="pagerank", teleport="a", damping=0.5, **surfer)
    ranks = played.column("pagerank")
    assert l1(ranks, personalised(played.visible, {"a": 1}, 0.5)) < surfer.get("tol", 1e-8)
    assert 0 <= ranks["u"] + ranks["v"] <= (1e-12 if "tol" in surfer else 0)


def test_a_peer_with_no_rank_does_not_hold_up_the_census():
    graph = graph_of("0 1; 1 2; 2 1", directed=True)
    values = ShuffledSwarm(graph, measures="pagerank", teleport="1").settle().values()
    own = [values[name]["pagerank"] for name in "012"]
    assert own == pytest.approx([0, 1 / 1.85, 0.85 / 1.85])


def test_on_workers_and_beside_the_core_number():
    options = {"measures": "pagerank,core", "teleport": ["1=3", "4"], "damping": 0.5}
    played = play(
        "ring:6", "settle; check; crash 4; settle; check", **options, workers=2, clock="real"
    )
    assert l1(played.column("pagerank"), personalised(played.visible, {"1": 1}, 0.5)) < 1e-8


def test_on_a_persistent_graph():
    options = {"measures": "pagerank", "teleport": "a", "forget": 1, "window": 0}
    script = "link remove a b; link add a c; tick; settle; check"
    ranks = play(graph_of("a b; b a; c a", directed=True), script, **options).column("pagerank")
    assert l1(ranks, {"a": 1 / 1.85, "b": 0.425 / 1.85, "c": 0.425 / 1.85}) < 1e-8


@pytest.mark.parametrize(
    ("given", "weights"),
    [
        ({(0, 0): 1, (1, 2): 3, (0, 1): 0}, {(0, 0): 1, (1, 2): 3}),
        ([(0, 0), (1, 1)], {(0, 0): 1, (1, 1): 1}),
        ((0, 1), {(0, 1): 1}),
    ],
)
def test_python_takes_the_callers_own_nodes(given, weights):
    grid = nx.grid_2d_graph(2, 3)
    ranks = peers.run(grid, teleport=given, **QUICK)["pagerank"]
    assert l1(ranks, nx.pagerank(grid, 0.85, weights, tol=1e-14, max_iter=1000)) < 1e-8


@pytest.mark.parametrize(
    ("words", "error"),
    [
        (["alise"], "there is no node 'alise'; did you mean 'alice'?"),
        (["alice=much"], "the weight of 'alice' is not a number"),
        (["alice=-1"], "must be a number from 0 up"),
        (["alice=nan"], "must be a number from 0 up"),
        (["alice=0"], "a weight above 0"),
        (["alice", "--teleport", "alice=2"], "given twice"),
        (["alice", "--teleport", "bob=1e40"], "times another"),
        (["alice", "--measures", "degree"], "leaves out pagerank"),
    ],
)
def test_bad_teleports_are_refused(words, error, cli, edge_list):
    outcome = cli("run", edge_list("alice bob"), "--teleport", *words)
    assert outcome.status == 2
    assert error in outcome.err


@pytest.mark.parametrize("format", ["table", "csv", "json"])
def test_ranks_are_empty_while_no_teleport_node_runs(format, run, tmp_path):
    (tmp_path / "story").write_text("settle\ncrash 0\nsettle\ncheck\n")
    outcome = run("ring:4", "--verify", teleport=0, scenario="story", format=format, top=2, **QUICK)
    assert outcome.err.count("no node of --teleport is running") == 1
    row = {"table": "\n1 +3\n", "csv": "\n1,,3\n", "json": '"1", "pagerank": null, "size": 3'}
    assert re.search(row[format], outcome.out)


def test_recordings_and_logs_carry_it(run, tmp_path):
    run("paper", "--teleport", "5=2", teleport=2, record="story", snapshots="log", **QUICK)
    assert "--teleport 5=2 --teleport 2" in (tmp_path / "story").read_text()
    header, *frames = map(json.loads, (tmp_path / "log").read_text().splitlines())
    frame = {key: part for each in frames for key, part in each.items()}
    truth = checker.solve(header, checker.question(frame), ["pagerank"])["pagerank"]
    found = dict(zip(frame["graph"]["nodes"], truth, strict=True))
    assert l1(found, personalised(load("paper"), {"5": 2, "2": 1})) < 1e-10
