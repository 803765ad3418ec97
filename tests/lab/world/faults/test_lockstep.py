"""Losses that follow a pattern, with which repairs could keep in step."""

import itertools
from collections import defaultdict

import pytest

import peers
from tests.support.oracle import assert_exact, graph_of
from tests.support.scripted import play


@pytest.mark.parametrize("links", ["0 1", "0 1; 1 2; 2 0", "0 1; 0 2; 1 2; 2 3; 3 4"])
@pytest.mark.parametrize(
    "fault",
    [
        "loss 50% burst 1",
        "loss 50% burst 1; delay 30ms",
        "loss 50% burst 1 between 1 0 oneway",
        "loss 60% burst 1.5",  # No two messages in a row arrive.
    ],
)
def test_a_swarm_ends_exact_though_the_message_after_each_arrival_is_lost(links, fault):
    assert_exact(play(graph_of(links), fault, "settle").result.nodes, graph_of(links))


@pytest.mark.parametrize("pattern", [(0, 1), (1, 0), (1, 1, 0), (1, 0, 1, 0, 0)], ids=str)
def test_embedded_peers_agree_though_datagrams_are_lost_in_a_pattern(pattern):
    line = {name: peers.Peer(name, incarnation=1, measures="closeness") for name in "abc"}
    for a, b in ("ab", "ba", "bc", "cb"):
        line[a].link(b)
    arrives = defaultdict(lambda: itertools.cycle(pattern))
    for turn in range(1500):
        for name, peer in line.items():
            for other, datagram in peer.poll(turn / 50).send:
                if next(arrives[name, other]):
                    line[other].receive(name, datagram)
        if all(peer.settled for peer in line.values()):
            break
    assert [peer.settled for peer in line.values()] == [True] * 3
    assert [peer.values()["closeness"] for peer in line.values()] == pytest.approx(
        [1 / 3, 1 / 2, 1 / 3]
    )


def test_the_token_moves_on_though_its_repeats_have_the_period_of_the_heartbeats():
    # The longest wait is 64 ms and three delays, which makes a heartbeat's 100 ms.
    script = "loss 50% burst 1; delay 12ms; wait 20s"
    played = play(graph_of("0 1"), script, measures="pagerank", pagerank="paper")
    assert played.result.stats["visits"] > 20
