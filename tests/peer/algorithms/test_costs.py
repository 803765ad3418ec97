"""Paths by cost, eccentricity and the betweenness of links, against NetworkX and closed forms."""

import json
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import peers
from peers.base.result import result_from_dict
from peers.lab.records.export.ranking import Ranking
from peers.lab.records.timeline.reader import open_log
from peers.lab.settings import Settings
from peers.lab.verdict.checks.comparison import compare, errors_of
from peers.lab.verdict.checks.reference import Problem
from peers.lab.verdict.observer import Snapshot
from peers.peer.algorithms.paths.link_betweenness import link_values
from peers.peer.core.weights import ArcWeights, PeerWeights
from protocol.rows import COST, ID, CostLevel, Patch
from tests.support.oracle import graph_of, network_of, random_graph
from tests.support.shuffled import ShuffledSwarm

PATHS = "closeness,betweenness,eccentricity,link-betweenness"


def exactly(values):
    return pytest.approx(values, rel=1e-9, abs=1e-12)


def assert_right(nodes, links, network, direction="out"):
    """The values are on the standard scale. A link without a `cost` has the cost 1."""
    arcs = network.to_directed()
    onward = arcs if direction == "out" else arcs.reverse()
    lengths = dict(nx.all_pairs_dijkstra_path_length(onward, weight="cost"))
    right = {
        "closeness": nx.closeness_centrality(onward.reverse(), distance="cost"),
        "harmonic": nx.harmonic_centrality(onward.reverse(), distance="cost"),
        "betweenness": nx.betweenness_centrality(network, weight="cost"),
        "eccentricity": {node: max(each.values()) for node, each in lengths.items()},
    }
    for column, values in right.items():
        found = {node: row[column] for node, row in nodes.items()}
        assert found == exactly({node: float(value) for node, value in values.items()}), column
    key = tuple if network.is_directed() else frozenset
    right_links = nx.edge_betweenness_centrality(network, weight="cost")
    assert len(links) == len(right_links)
    assert {key(link): value for link, value in links.items()} == exactly(
        {key(link): value for link, value in right_links.items()}
    )


def betweenness_of(result):
    return {link: values["betweenness"] for link, values in result.links.items()}


def with_costs(links, kind=nx.Graph):
    return kind((a, b, {"cost": cost}) for a, b, cost in links)


@pytest.mark.parametrize("seed", range(12))
def test_shuffled_delivery_ends_exact_after_each_change_of_costs(seed):
    rng, directed = random.Random(seed), seed % 2 == 1
    direction, costed = "in" if seed % 4 > 1 else "out", seed % 3 > 0
    graph = random_graph(seed, directed=directed, largest=10)
    network = network_of(graph)
    ids = rng.sample(range(2**32 if seed % 5 == 0 else 30), len(graph.nodes))
    id_of = dict(zip(graph.nodes, ids, strict=True))
    name_of = dict(zip(ids, graph.nodes, strict=True))
    options = {"cost": "cost"} if costed else {}
    swarm = ShuffledSwarm(graph, seed=seed, ids=ids, measures=PATHS, direction=direction, **options)
    for _ in range(3 if costed else 1):
        for *_, data in network.edges(data=True):
            if costed and ("cost" not in data or rng.random() < 0.3):
                data["cost"] = rng.choice([1, 1, 2, 3])
        arcs = network.to_directed()
        for name, id in id_of.items():
            sides = (
                {id_of[other]: ArcWeights(data.get("cost", 1)) for other, data in side.items()}
                for side in (arcs.succ[name], arcs.pred[name])
            )
            swarm.peers[id].set_weights(PeerWeights(*sides))
        swarm.settle()
        pairs = len(ids) * (len(ids) - 1) / (1 if directed else 2)
        links = {
            (name_of[a], name_of[b]): value / pairs
            for peer in swarm.peers.values()
            for (a, b), value in link_values(peer.algorithms).items()
        }
        assert_right(swarm.nodes(), links, network, direction)


@pytest.mark.parametrize(
    ("steps", "direct"), [((0.1, 0.2), 0.3), ((Fraction(1, 3),) * 3, 1), ((1, 1, 2), 4)]
)
def test_a_detour_ties_with_the_direct_link(steps, direct):
    last = len(steps)
    arcs = [(at, at + 1, cost) for at, cost in enumerate(steps)] + [(0, last, direct)]
    network = with_costs(arcs, nx.DiGraph)
    result = peers.run(network, cost="cost", measures=PATHS, scale="raw", clock="virtual")
    assert result.links[0, last] == {"betweenness": 0.5}
    assert result["betweenness"][1] == last - 1.5
    assert result["eccentricity"][0] == pytest.approx(direct)


def test_costs_that_floats_cannot_tell_apart_do_not_tie():
    swarm = ShuffledSwarm(graph_of("a b; b c; a c"), measures="betweenness", cost="cost")
    costs = {frozenset((0, 1)): 2**60, frozenset((1, 2)): 2**60, frozenset((0, 2)): 2**61 + 1}
    for id, peer in swarm.peers.items():
        own = {other: ArcWeights(costs[frozenset((id, other))]) for other in peer.links}
        peer.set_weights(PeerWeights(own, own))
    assert [row["betweenness"] for row in swarm.settle().nodes("raw").values()] == [0, 1, 0]


@pytest.mark.parametrize("options", [{}, {"delay": "5ms", "loss": 0.1}, {"pace": "off"}])
@pytest.mark.parametrize("cost", ["cost", None])
async def test_values_follow_churn(options, cost):
    network = nx.petersen_graph()
    if cost:
        for a, b in network.edges:
            network[a][b]["cost"] = 1 + (a + b) % 3
    async with peers.Swarm(network, cost=cost, measures=PATHS, clock="virtual", **options) as swarm:
        await swarm.settle()
        for node in (0, 2, 6):  # This leaves node 1 alone.
            await swarm.crash(node)
            network.remove_node(node)
            result = await swarm.settle()
            assert_right(result.nodes, betweenness_of(result), network)


@pytest.mark.parametrize("placement", [{"transport": "tcp"}, {"workers": 2}])
def test_rows_with_costs_cross_the_wire(placement):
    network = with_costs([(0, 1, 1), (1, 2, 0.5), (0, 2, 1.5), (2, 3, 2), (3, 0, 4)])
    result = peers.run(network, cost="cost", measures=PATHS, verify=True, **placement)
    assert_right(result.nodes, betweenness_of(result), network)


def test_a_row_with_costs_is_checked_and_takes_no_patch():
    ids = np.array([1, 2], ID).tobytes()
    for costs in ([1], [1, 2**63]):
        with pytest.raises(ValueError, match="cost"):
            CostLevel(ids, b"", np.array(costs, COST).tobytes()).validate()
    with pytest.raises(ValueError, match="no patch"):
        Patch(CostLevel.kind, 1, ids, b"", b"").apply(CostLevel(ids, b"", bytes(16)))


def test_the_links_of_a_path_in_each_format(cli, edge_list, tmp_path):
    words = ("run", edge_list("a b; b c; c d"), "--scale", "raw", "--clock", "virtual")
    both = (*words, "--measures", "degree,link-betweenness")
    assert json.loads(cli(*both, format="json").out)["links"] == [
        {"source": a, "target": b, "betweenness": n}
        for a, b, n in zip("abc", "bcd", (3, 4, 3), strict=True)
    ]
    assert cli(*both, "--links", format="csv", top=1).out == "source,target,betweenness\nb,c,4.0\n"
    table = cli(*words, measures="link-betweenness", top=1).out.splitlines()
    assert (table[2].split(), table[3]) == (["b", "c", "4.000000"], "... and 2 more")
    assert cli(*both, output="out.graphml").status == 0
    assert nx.read_graphml(tmp_path / "out.graphml")["b"]["c"]["betweenness"] == 4


def test_a_log_holds_the_betweenness_of_links(run, edge_list, tmp_path):
    run(edge_list("a b; b c; c d"), measures="link-betweenness", scale="raw", snapshots="log.jsonl")
    with open_log(tmp_path / "log.jsonl") as log:
        assert log.frame(-1)["link_betweenness"] == [3, 4, 3]


def test_the_checker_finds_a_wrong_or_a_missing_link():
    problem = Problem(graph_of("a b; b c"), Settings.of(measures="link-betweenness"))

    def snapshot(links):
        return Snapshot(True, False, {name: {} for name in "abc"}, {}, links=links)

    assert compare(snapshot({("a", "b"): 2, ("b", "c"): 2}), problem).passed
    assert "has no betweenness" in compare(snapshot({("a", "b"): 2}), problem).failure
    wrong = snapshot({("a", "b"): 2, ("b", "c"): 1})
    assert "link 'b' 'c' is 0.333" in compare(wrong, problem).failure
    assert errors_of(wrong, problem) == exactly({"link-betweenness": 1 / 3})


def test_links_survive_the_round_trip_through_json():
    result = peers.run("ring:4", measures="degree,link-betweenness", scale="sum", clock="virtual")
    assert list(betweenness_of(result).values()) == [0.25] * 4
    assert result_from_dict(json.loads(json.dumps(result.to_dict()))).links == result.links


def test_only_a_chosen_measure_ranks_the_table():
    rows = {"a": {"eccentricity": 1}, "b": {"eccentricity": 2}}
    result = peers.Result(True, ("eccentricity",), rows, {})
    assert list(Ranking().apply(result).nodes) == ["a", "b"]
    assert list(Ranking(measures=["eccentricity"]).apply(result).nodes) == ["b", "a"]


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("--links", "--links needs link-betweenness"),
        ("--measures closeness,eccentricity --sample 2", "need not be a target"),
        ("--measures closeness,link-betweenness --sample 2", "paths to every node"),
        ("--measures betweenness,link-betweenness --betweenness tree", "counts no paths"),
        ("--measures link-betweenness --links -o out.gexf", "leave out --links"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(cli, words, reason):
    outcome = cli("run", "tree:5", *words.split())
    assert outcome.status == 2
    assert reason in outcome.err
