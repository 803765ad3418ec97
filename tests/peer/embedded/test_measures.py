"""Public peers on a bad network end exact, say so only then, and follow every change."""

import random

import networkx as nx
import pytest

import peers
from tests.support.datagram_net import DatagramNet, with_weights

BAD = {"loss": 0.2, "duplicate": 0.1, "latency": (0.001, 0.04)}


def mesh(seed, size=9):
    return with_weights(nx.connected_watts_strogatz_graph(size, 4, 0.4, seed=seed), seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"mtu": 80},
        {"cost": True, "mtu": 128},
        {"cost": True, "strength": True, "direction": "in", "pace": "30ms"},
        {"cost": True, "measures": "eccentricity,betweenness", "delay": "20ms"},
        {"pagerank": "walk", "measures": "pagerank"},
    ],
    ids=str,
)
def test_they_end_exact_and_again_after_changes_and_restarts(options):
    walks = "pagerank" in options
    net = DatagramNet(mesh(1, 5 if walks else 7), **BAD, **options)
    for change in [
        lambda: None,
        lambda: net.remove_link(*next(iter(net.graph.edges))),
        lambda: net.set_arc("0", "4", cost=0.3, strength=2),
        lambda: net.set_arc("4", "0", cost=7.25, strength=5),
        lambda: net.crash("2"),
        lambda: net.start("2"),
        lambda: net.start("3"),
    ][: 2 if walks else None]:
        change()
        net.settle()
        net.assert_exact()


@pytest.mark.parametrize("seed", range(4))
def test_on_a_digraph_with_weights(seed):
    graph = with_weights(nx.gnp_random_graph(8, 0.25, seed, directed=True), seed)
    net = DatagramNet(graph, seed=seed, directed=True, cost=True, strength=True, **BAD)
    net.settle()
    net.assert_exact()
    a, b = random.Random(seed).choice([(a, b) for a, b in net.graph.edges])
    net.set_arc(b, a, cost=1, strength=1)
    net.settle()
    net.assert_exact()


def test_rows_of_many_datagrams_arrive_under_loss():
    """The hub's level 1 takes 11 datagrams, and all of them seldom arrive in one try."""
    net = DatagramNet(nx.star_graph(30), mtu=80, measures="betweenness", **BAD)
    assert net.settle() < 10
    assert net.values()["0"]["betweenness"] == 30 * 29 / 2


def test_a_long_list_of_held_states_is_asked_for_in_parts():
    net = DatagramNet(nx.path_graph(14), mtu=96, measures="betweenness", **BAD)
    assert net.settle() < 30
    net.assert_exact()


def test_each_end_gives_the_betweenness_of_its_own_direction_of_a_link():
    net = DatagramNet(mesh(2), cost=True, measures="link-betweenness")
    net.settle()
    for _, _, given in net.graph.edges(data=True):
        given["whole"] = round(given["cost"] * 1e6)
    truth = nx.edge_betweenness_centrality(net.graph, normalized=False, weight="whole")
    lines = net.values()
    assert {(a, b): lines[a]["link_betweenness"][b] for a, b in truth} == pytest.approx(truth)


def test_at_rest_a_link_carries_one_small_datagram_for_each_heartbeat():
    net = DatagramNet(mesh(3), cost=True, heartbeat="1s")
    net.settle()
    net.sent.clear()
    net.run(20)
    assert len(net.sent) == 20 * net.graph.number_of_edges()
    assert max(len(datagram) for _, _, datagram in net.sent) <= 60
    assert all(peer.settled for peer in net.peers.values())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_no_peer_says_settled_before_every_value_is_right(seed):
    net = DatagramNet(mesh(seed, 7), seed=seed, cost=True, **BAD)
    assert net.run_until(lambda: any(p.settled for p in net.peers.values()), 60, every=0.001)
    net.assert_exact()


def test_news_takes_the_verdict_back_at_once_here_and_soon_everywhere():
    net = DatagramNet(with_weights(nx.path_graph(6)), cost=True, measures="degree")
    net.settle()
    net.peers["0"].link("1", cost=50)
    assert net.peers["0"].settled is False  # even before it is polled
    doubters = set()
    net.after_poll = lambda name: net.peers[name].settled or doubters.add(name)
    net.poll("0")
    net.settle()
    assert doubters == set(net.peers)


def test_a_peer_is_unsettled_until_a_silent_neighbour_is_suspected():
    peer = peers.Peer("a", heartbeat="1s", suspect_after="3s")
    peer.link("b")
    now, verdicts = 0.0, {}
    while now < 8:
        now, verdicts[now] = peer.poll(now).wake_at, (peer.settled, peer.neighbours)
    assert {verdict for at, verdict in verdicts.items() if at < 4} == {(False, ("b",))}
    assert (peer.settled, peer.neighbours, peer.values()["size"]) == (True, (), 1)


def test_a_program_that_was_stalled_suspects_nobody():
    peer = peers.Peer("a")
    peer.link("b")
    peer.poll(0)
    wake_at = [peer.poll(3600).wake_at for _ in range(50)]
    assert peer.neighbours == ("b",)
    assert min(wake_at) > 3600


def test_a_goodbye_saves_the_neighbours_the_wait():
    net = DatagramNet(nx.cycle_graph(5), suspect_after="60s")
    net.settle()
    closed = net.peers["0"]
    net.close("0")
    assert net.settle() < 5
    net.assert_exact()
    with pytest.raises(peers.InputError, match="is closed"):
        closed.poll(net.now)


@pytest.mark.slow
def test_a_link_that_one_end_drops_and_takes_up_again_heals():
    net = DatagramNet(mesh(4), cost=True, **BAD)
    net.settle()
    a, b = next(iter(net.graph.edges))
    net.peers[a].unlink(b)
    net.peers[a].link(b, cost=net.graph[a][b]["cost"])
    net.poll(a)
    net.settle()
    net.assert_exact()


def test_a_slack_keeps_a_cost_until_it_has_moved_by_that_much():
    net = DatagramNet(nx.Graph([("a", "b", {"cost": 2})]), cost=True, cost_slack="10%")
    for cost, kept in [(2.1, 2), (2.19, 2), (1.81, 2), (2.2, 2.2), (2.0, 2.2), (1.9, 1.9)]:
        net.settle()
        net.set_arc("a", "b", cost=cost)
        assert net.peers["a"].settled == (cost != kept)
        net.settle()
        assert net.values()["a"]["closeness"] == pytest.approx(1 / kept)
        assert net.values()["b"]["closeness"] == 1 / 2


def test_the_same_seed_and_incarnations_give_the_same_bytes():
    first, second = (DatagramNet(mesh(5, 6), cost=True, **BAD) for _ in range(2))
    assert first.settle() == second.settle()
    assert first.sent == second.sent
