"""Graphs that need more sockets or more memory than there are."""

import re
import subprocess
import sys

import networkx as nx
import pytest

import peers
from peers.lab.settings import Settings
from peers.lab.site.site import Site
from peers.lab.swarm import capacity
from peers.lab.world.world import World
from tests.support.oracle import graph_of

SOCKETS = 40 + 2 * 40  # of ring:40: a listener for each peer, and two ends for each link


def ring_over_tcp(soft, hard):
    """In a process of its own, since a hard limit cannot be raised again."""
    script = (
        "import resource, sys; from peers.cli import main;"
        f"resource.setrlimit(resource.RLIMIT_NOFILE, ({soft}, {hard}));"
        "sys.exit(main('run ring:40 --transport tcp --measures closeness --verify'.split()))"
    )
    return subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=60
    )


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(capacity, "available_bytes", lambda: 300 * 10**6)
    monkeypatch.setattr(Site, "start", lambda site: pytest.fail("the swarm was started"))


def test_the_soft_limit_on_open_files_is_raised():
    done = ring_over_tcp(soft=64, hard=512)
    assert done.returncode == 0, done.stderr


def test_a_graph_beyond_the_hard_limit_is_refused_in_advance():
    done = ring_over_tcp(soft=64, hard=100)
    assert (done.returncode, done.stdout) == (2, "")
    assert int(re.search(r"needs (\d+) open files", done.stderr)[1]) >= SOCKETS
    assert "allows 100" in done.stderr
    assert "--transport queue" in done.stderr


def test_tables_that_would_not_fit_are_refused_with_the_measures_that_would(cli, little_memory):
    outcome = cli("run", "scalefree:3000:2")
    assert (outcome.status, outcome.out) == (2, "")
    assert "300 MB is available" in outcome.err
    assert "--measures degree,closeness,pagerank would fit" in outcome.err
    assert "--sample 256 would estimate them all" in outcome.err


def test_the_estimate_follows_the_costs(little_memory):
    """If long links are dear, each further hop is cheaper, and a node is in many levels."""
    network = nx.Graph((a, b) for a in range(600) for b in range(a + 1, min(a + 4, 600)))
    nx.set_edge_attributes(network, {(a, b): (b - a) ** 2 for a, b in network.edges}, "cost")
    with pytest.raises(peers.InputError, match="would need about") as refusal:
        peers.run(network, measures="closeness", cost="cost")
    assert "--sample" not in str(refusal.value)
    graph = graph_of("; ".join(f"{a} {b}" for a, b in network.edges))
    settings = Settings.of(measures="closeness")
    capacity.check(World(graph, settings), settings)


def test_other_measures_are_offered_when_none_of_those_asked_for_fits(cli, little_memory):
    outcome = cli("run", "ring:3000", measures="closeness")
    assert outcome.status == 2
    assert "--measures degree,pagerank would fit" in outcome.err


def test_as_many_peers_in_small_components_do_fit(little_memory):
    pairs = graph_of("; ".join(f"a{i} b{i}" for i in range(1500)))
    capacity.check(World(pairs, Settings()), Settings())
