"""Strengths in degree and in PageRank, against NetworkX and closed forms."""

import random

import networkx as nx
import pytest

import peers
from tests.support.oracle import l1

QUICK = {"measures": "degree,pagerank", "strength": "s", "clock": "virtual", "timeout": "60s"}


def random_network(seed, directed, size=7):
    network, rng = nx.gnp_random_graph(size, 0.3, seed, directed), random.Random(seed)
    nx.set_edge_attributes(network, {link: rng.choice([0.5, 1, 7]) for link in network.edges}, "s")
    return network


def ranks_of(network, damping=0.85, dangling="uniform", teleport=None):
    arcs = network.to_directed()
    if dangling == "backlinks":
        links = arcs.edges(data=True)
        arcs.add_edges_from([(b, a, data) for a, b, data in links if not arcs.out_degree(b)])
    return nx.pagerank(arcs, damping, teleport, weight="s", tol=1e-14, max_iter=10_000)


@pytest.mark.parametrize("seed", range(6))
def test_split_surfers_and_degrees_give_networkx_values(seed):
    network = random_network(seed, directed=seed > 1)
    options = {"dangling": ["uniform", "backlinks"][seed % 2]}
    if seed > 3:
        options["teleport"] = {0: 1, 3: 2}
    result = peers.run(network, verify=True, delay=0.005 * (seed % 2), **QUICK, **options)
    assert l1(result["pagerank"], ranks_of(network, **options)) < 1e-8
    assert result["out_strength"] == dict(network.to_directed().out_degree(weight="s"))
    assert result["in_strength"] == dict(network.to_directed().in_degree(weight="s"))


@pytest.mark.parametrize(
    "surfer",
    [{}, {"pagerank": "walk"}, {"pagerank": "paper", "known_size": True, "tol": 1e-4}],
    ids=str,
)
async def test_every_surfer_is_exact_again_after_a_change_of_strength(surfer):
    network = nx.DiGraph()
    network.add_weighted_edges_from([(0, 1, 1), (0, 2, 4), (1, 0, 2), (1, 2, 3)], "s")
    options = {"damping": 0.5, "dangling": "backlinks"}
    async with peers.Swarm(network, **QUICK, **options, **surfer) as swarm:
        await swarm.settle()
        await swarm.link_set(0, 2, strength=1e-90)
        network[0][2]["s"] = 1e-90
        ranks = (await swarm.settle())["pagerank"]
        await swarm.check()
    assert l1(ranks, ranks_of(network, **options)) < surfer.get("tol", 1e-8)


async def test_a_paused_peer_averages_the_strengths_of_each_tick():
    star = nx.Graph()
    star.add_weighted_edges_from([("hub", "a", 1), ("hub", "b", 1)], "s")
    async with peers.Swarm(star, forget=1, window=0, **QUICK) as swarm:
        await swarm.pause("hub")
        for strength in (3, 3, 9):
            await swarm.link_set("hub", "a", strength=strength)
            await swarm.tick()
        await swarm.link_set("hub", "a", strength=100)
        await swarm.resume("hub")
        ranks = (await swarm.settle())["pagerank"]
        await swarm.check()
    hub, to_a = (1 + 2 * 0.85) / 3 / 1.85, (1 / 2 + 3 / 4 + 3 / 4 + 9 / 10) / 4
    leaves = {"a": 0.05 + 0.85 * hub * to_a, "b": 0.05 + 0.85 * hub * (1 - to_a)}
    assert l1(ranks, {"hub": hub, **leaves}) < 1e-8


def test_the_columns_of_strength_appear_only_when_asked_for():
    result = peers.run(random_network(0, False), measures="degree", clock="virtual")
    assert result.columns == ("out_degree", "in_degree")
