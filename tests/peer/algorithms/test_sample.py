"""`--sample`."""

import json

import networkx as nx
import pytest

import peers
from peers.base.errors import CheckError
from peers.peer.algorithms.census import Census
from peers.peer.algorithms.paths.sample import sample_hash
from peers.peer.program import assembly
from tests.support.oracle import assert_exact, graph_of, network_of, random_graph
from tests.support.scripted import play
from topologies import load

pytestmark = pytest.mark.slow

PATHS = {"measures": "closeness,betweenness"}


@pytest.mark.parametrize("direction", ["out", "in"])
@pytest.mark.parametrize("directed", [False, True])
def test_with_as_many_targets_as_peers_it_is_exact(directed, direction):
    for seed in range(10):
        graph = random_graph(seed, directed=directed)
        result = play(
            graph, "settle", sample=len(graph.nodes), direction=direction, jitter="5ms"
        ).result
        assert_exact(result.nodes, graph, direction=direction)
        assert not result.estimated


def test_the_estimates_are_scaled_sums_over_the_targets():
    graph = load("karate")
    network = network_of(graph)
    targets = [graph.nodes[id] for id in sorted(range(34), key=lambda id: sample_hash(3, id))[:8]]
    through = nx.betweenness_centrality_subset(network, targets, list(network))
    result = play(graph, "settle", sample=8, seed=3, scale="raw", **PATHS).result
    for node, row in result.nodes.items():
        hops = [nx.shortest_path_length(network, node, other) for other in targets if other != node]
        assert 1 / row["closeness"] == pytest.approx(33 * sum(hops) / len(hops))
        assert row["betweenness"] == pytest.approx(through[node] * 33 / len(hops))


def test_a_sample_of_one_leaves_no_peer_without_an_estimate():
    graph = graph_of("hub a; hub b; hub c; hub d")
    hub = graph.nodes.index("hub")
    seed = next(s for s in range(99) if min(range(5), key=lambda id: sample_hash(s, id)) == hub)
    row = play(graph, "settle; check", sample=1, seed=seed, **PATHS).result.nodes["hub"]
    assert (row["closeness"], row["harmonic"], row["betweenness"]) == pytest.approx((1, 4, 1))


@pytest.mark.parametrize("fault", ["no targets", "other targets"])
def test_the_checker_knows_which_peers_must_be_targets(fault, monkeypatch):
    if fault == "no targets":
        monkeypatch.setattr(Census, "_lowest_hashes", lambda self, below: bytes(8))
    else:
        monkeypatch.setattr(assembly, "sample_hash", lambda seed, id: sample_hash(seed + 1, id))
    with pytest.raises(CheckError, match="be a target of the sample"):
        play("ring:9", "settle; check", sample=3, **PATHS)


def test_a_long_digraph_is_followed_beyond_the_census_trees_height():
    # Arcs into the hub keep the tree low, and shorten no path.
    graph = graph_of("; ".join(f"{i} {i + 1}; {i} hub" for i in range(20)), directed=True)
    assert_exact(play(graph, "settle", sample=100).result.nodes, graph)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("sample", [4, 12])
def test_it_settles_after_its_only_bridge_is_removed(sample, directed):
    rings = [f"{half}{i} {half}{(i + 1) % 6}" for half in "ab" for i in range(6)]
    graph = graph_of("; ".join([*rings, "a0 b0"]), directed=directed)
    played = play(graph, "settle; link remove a0 b0; settle; check", sample=sample, delay="5ms")
    assert set(played.column("size").values()) == {6}
    if sample == 12:
        assert_exact(played.result.nodes, played.visible)


def test_it_runs_on_every_placement(placement):
    sampled = play("karate", "settle; check", sample=8, **PATHS, **placement).result
    alone = peers.run("karate", sample=8, clock="virtual", **PATHS)
    assert sampled.to_numpy() == pytest.approx(alone.to_numpy())


@pytest.mark.parametrize("graph", ["ring:10", "random:12:0.2 --directed"])
def test_it_passes_chaos(cli, graph):
    outcome = cli("chaos", *graph.split(), sample=4, seeds=8, jobs=1, **PATHS)
    assert outcome.status == 0, outcome.out


def test_estimates_are_marked_in_every_format(run):
    marked = json.loads(run("karate", sample=8).out)["estimated"]
    assert marked == ["closeness", "harmonic", "betweenness"]
    assert run("karate", sample=8, format="table").out.startswith("ESTIMATED")
    assert run("karate", sample=8, format="csv").out.splitlines()[0].endswith(",estimated")


@pytest.mark.parametrize(
    "options",
    [{"sample": 0}, {"sample": 5, "measures": "degree"}, {"sample": 5, "betweenness": "tree"}],
)
def test_a_sample_that_does_not_apply_is_refused(cli, options):
    outcome = cli("run", "tree:9", **options)
    assert outcome.status == 2
    assert "--sample" in outcome.err
