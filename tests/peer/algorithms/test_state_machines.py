"""The algorithms as bare state machines, against NetworkX, with messages in any order."""

import random
import struct

import networkx as nx
import pytest

from peers.lab.settings import Settings
from peers.peer.program.program import Program
from protocol import Envelope
from protocol.rows import Depth, Level
from tests.support.oracle import assert_exact, graph_of, l1, network_of, pagerank, random_graph
from tests.support.shuffled import ShuffledSwarm
from topologies import load

either_kind = pytest.mark.parametrize("directed", [False, True], ids=["graph", "digraph"])


def assert_exact_on_every_scale(graph, *, seed=0, ids=None, **options):
    swarm = ShuffledSwarm(graph, seed=seed, ids=ids, **options).settle()
    for scale in ("standard", "raw", "sum"):
        assert_exact(swarm.nodes(scale), graph, scale=scale, **options)


@either_kind
@pytest.mark.parametrize("seed", range(32))
def test_random_graphs_agree_with_networkx(seed, directed):
    assert_exact_on_every_scale(
        random_graph(seed, directed=directed),
        seed=seed,
        direction=("out", "in")[seed % 2],
        dangling=("uniform", "backlinks")[seed // 2 % 2],
    )


def test_the_random_graphs_include_the_awkward_kinds():
    digraphs = [network_of(random_graph(seed, directed=True)) for seed in range(32)]
    assert any(map(nx.is_strongly_connected, digraphs))
    assert not all(map(nx.is_weakly_connected, digraphs))
    assert any(map(nx.number_of_isolates, digraphs))
    assert any(each.in_degree(v) and not each.out_degree(v) for each in digraphs for v in each)


@either_kind
@pytest.mark.parametrize("dangling", ["uniform", "backlinks"])
@pytest.mark.parametrize(
    ("links", "nodes"),
    [("", "a"), ("", "abc"), ("a b", ""), ("a b", "z"), ("a z; b z; c z", ""), ("z a; z b", "")],
    ids=["one node", "no links", "one link", "a loner", "a sink", "a source"],
)
def test_the_smallest_graphs(links, nodes, dangling, directed):
    assert_exact_on_every_scale(graph_of(links, directed=directed, nodes=nodes), dangling=dangling)


@either_kind
@pytest.mark.parametrize("seed", range(4))
def test_ids_may_be_any_32_bit_numbers(seed, directed):
    graph = load("random:10:0.3", directed=directed, seed=seed)
    rng = random.Random(seed)
    ids = [0, 1, 2**31, 2**32 - 1, *rng.sample(range(2, 2**32 - 1), 6)]
    rng.shuffle(ids)
    assert_exact_on_every_scale(graph, seed=seed, ids=ids)


@pytest.mark.parametrize("name", ["ring:21", "grid:4x5", "tree:20"])
def test_long_paths_need_no_known_diameter(name):
    graph = load(name)
    assert_exact(ShuffledSwarm(graph).settle().nodes(), graph)


@either_kind
@pytest.mark.parametrize(
    ("damping", "tol"), [(0, 1e-8), (0.5, 1e-12), (0.85, 0.1), (0.85, 1e-3), (0.97, 1e-5)]
)
def test_tol_bounds_the_l1_error_of_pagerank(damping, tol, directed):
    graph = load("random:12:0.25", directed=directed, seed=3)
    swarm = ShuffledSwarm(graph, measures="pagerank", damping=damping, tol=tol).settle()
    assert_exact(swarm.nodes(), graph, columns=("pagerank", "size"), damping=damping, tol=tol)


def test_a_peer_normalises_its_pagerank_over_its_own_component():
    values = ShuffledSwarm(graph_of("a b; b c; b d; x y")).settle().values()
    own = {name: each["pagerank"] for name, each in values.items()}
    assert l1(own, pagerank(graph_of("a b; b c; b d"))) <= 1e-8
    assert l1(own, {"x": 0.5, "y": 0.5}) <= 1e-8


def hear_of_a_far_node(paths, measures):
    """Peer 0 learns that its one neighbour reaches a node 40 links away by so many paths."""
    peer = Program(Settings.of(measures=measures)).new_peer(0, {1: (True, False)}, directed=True)
    for t in range(41):
        count = struct.pack("<d", paths if t == 40 else 1) if measures == "betweenness" else b""
        peer.receive([Envelope(1, 1, t + 1, t, Level(struct.pack("<I", t + 1), count))])
    peer.receive([Envelope(1, 1, 42, Level.kind, Depth(40))])
    peer.step(0.0)
    return {**peer.values(), "gave_up": any(each.gave_up for each in peer.algorithms)}


def test_a_peer_gives_up_on_too_many_shortest_paths_and_runs_on():
    for paths, gave_up in ((1e290, False), (1e305, True)):
        values = hear_of_a_far_node(paths, "betweenness")
        assert (values["reached"], values["gave_up"]) == (41, gave_up)
    assert hear_of_a_far_node(1e305, "closeness")["closeness"] == 1 / sum(range(42))


def test_a_level_without_path_counts_does_not_bring_down_a_peer_that_counts_paths():
    program = Program(Settings.of(measures="betweenness"))
    peer = program.new_peer(0, {1: (True, False)}, directed=True)
    sent = [
        Envelope(1, 1, 1, 0, Level(struct.pack("<I", 1), b"")),
        Envelope(1, 1, 2, Level.kind, Depth(0)),
    ]
    peer.receive([program.codec.decode(program.codec.encode(each)) for each in sent])
    peer.step(0.0)
    assert peer.values()["betweenness"] == 0
