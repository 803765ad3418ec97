"""The checker behind `--verify`: it passes right values, and it can fail."""

import math

import pytest

from peers.lab.settings import Settings
from peers.lab.verdict.checks.comparison import compare
from peers.lab.verdict.checks.power_method import power_method
from peers.lab.verdict.checks.reference import Problem
from peers.lab.verdict.observer import Snapshot
from tests.support.oracle import COLUMNS, graph_of, l1, pagerank, random_graph
from tests.support.shuffled import ShuffledSwarm
from topologies import load

PAPER = load("paper")


def check(values, graph=PAPER):
    return compare(Snapshot(True, True, values, {}), Problem(graph, Settings()))


@pytest.fixture(scope="module")
def swarm():
    return ShuffledSwarm(PAPER).settle()


def test_right_values_pass_and_every_column_is_compared(swarm):
    comparison = check(swarm.values())
    assert comparison.passed
    assert set(comparison.errors) == set(COLUMNS)


@pytest.mark.parametrize("factor", [1 + 1e-6, math.nan], ids=["slightly off", "nan"])
@pytest.mark.parametrize("column", COLUMNS)
def test_one_wrong_value_fails_and_is_named(swarm, column, factor):
    values = swarm.values()
    values["3"]["rank" if column == "pagerank" else column] *= factor
    comparison = check(values)
    assert not comparison.passed
    assert comparison.failure.startswith(column if column == "pagerank" else f"{column} of '3'")


def test_the_values_of_another_graph_fail(swarm):
    assert not check(swarm.values(), graph_of("1 2; 2 3; 3 4; 4 5; 5 6", directed=True)).passed


@pytest.mark.parametrize("dangling", ["uniform", "backlinks"])
@pytest.mark.parametrize("damping", [0, 0.5, 0.85, 0.97])
def test_the_power_method_equals_networkx_pagerank(damping, dangling):
    graphs = [random_graph(seed, directed=seed % 3 > 0) for seed in range(9)]
    for graph in [*graphs, graph_of("", nodes="a"), graph_of("", nodes="abc")]:
        ranks = power_method(graph, Settings(damping=damping, dangling=dangling))
        truth = pagerank(graph, damping=damping, dangling=dangling)
        assert l1(dict(zip(graph.nodes, ranks, strict=True)), truth) < 1e-10
