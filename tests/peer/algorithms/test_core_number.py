"""Core numbers against NetworkX and closed forms, from a cold start and after changes."""

import random

import networkx as nx
import pytest

from tests.support.oracle import graph_of, network_of, random_graph
from tests.support.scripted import play
from tests.support.shuffled import ShuffledSwarm


def cores(graph):
    return nx.core_number(network_of(graph).to_undirected())


@pytest.mark.parametrize("directed", [False, True])
def test_any_order_of_messages_gives_the_core_numbers(directed):
    for seed in range(10):
        graph = random_graph(seed, directed=directed)
        nodes = ShuffledSwarm(graph, seed=seed, measures="core").settle().nodes()
        assert {name: row["core"] for name, row in nodes.items()} == cores(graph)


def test_a_two_way_pair_is_one_link():
    graph = graph_of("a b; b a; b c; c b", directed=True, nodes=["alone"])
    assert play(graph, "settle", measures="core").column("core") == cores(graph)
    assert cores(graph) == {"a": 1, "b": 1, "c": 1, "alone": 0}


def test_a_whole_ring_rises_when_it_is_closed():
    script = "link remove 0 1; settle; check; link add 0 1; settle; check"
    assert set(play("ring:8", script, measures="core").column("core").values()) == {2}


def test_repairs_of_a_ring_cost_a_few_messages_for_each_link():
    script = "settle; link add 0 50; settle; link remove 0 50; link remove 0 1; settle; "
    played = play("ring:100", script + "link add 0 1; settle", measures="core")
    cold, chord, _, closing = (each["kinds"]["core.shell"]["messages"] for each in played.stats)
    assert cold == 200
    assert closing <= 8 * cold
    assert chord <= 8 * cold


def test_a_leaf_joins_without_troubling_the_others():
    played = play("grid:6x6", "settle; join leaf 7; settle; check", measures="core")
    assert played.stats[1]["kinds"]["core.shell"]["messages"] <= 10


@pytest.mark.parametrize("seed", range(3))
def test_core_numbers_follow_random_changes_under_loss(seed):
    rng, graph = random.Random(seed), graph_of("", nodes=map(str, range(9)))
    present, script = set(), ["delay 5ms jitter 5ms", "loss 10%"]
    for _ in range(40):
        a, b = sorted(rng.sample(range(9), 2))
        script.append(f"link {'remove' if (a, b) in present else 'add'} {a} {b}")
        script.append(rng.choice(["wait 7ms", "wait 20ms", "settle; check"]))
        present ^= {(a, b)}
    played = play(graph, "; ".join([*script, "settle"]), measures="core", seed=seed)
    assert played.column("core") == cores(played.visible)


def test_a_former_link_that_stays_open_does_not_count():
    options = {"measures": "core,pagerank", "forget": 0.5, "window": 0}
    played = play("ring:4", "settle; link remove 0 1; settle; check", **options)
    assert set(played.column("core").values()) == {1}
