"""After any churn or fault the peers get back to exact values by their own messages."""

import networkx as nx
import pytest

from peers.base.errors import CheckError, UnsettledError
from tests.support.oracle import graph_of
from tests.support.scripted import play

BARBELL = graph_of("a b; b c; c a; c x; x y; y z; z w; w x")
QUICK = {"heartbeat": "10ms"}


def test_the_only_bridge_goes_and_each_half_knows_its_size():
    story = play(BARBELL, "delay 20ms jitter 20ms; settle; link remove c x; settle; check")
    assert story.column("size") == {"a": 3, "b": 3, "c": 3, "x": 4, "y": 4, "z": 4, "w": 4}
    assert story.column("harmonic")["a"] == 2
    cold, repair = (
        sum(stats["kinds"][kind]["messages"] for kind in stats["kinds"].keys() & {"level", "patch"})
        for stats in story.stats
    )
    assert 0 < repair < cold


def test_a_crash_leaves_the_values_of_the_graph_without_that_peer():
    club = nx.relabel_nodes(nx.karate_club_graph(), str)
    club.remove_node("0")
    story = play("karate", "settle; crash 0; settle")
    assert story.column("betweenness") == pytest.approx(nx.betweenness_centrality(club))
    assert story.column("closeness") == pytest.approx(nx.closeness_centrality(club))
    assert story.column("pagerank") == pytest.approx(nx.pagerank(club, weight=None, tol=1e-12))


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
def test_every_command_on_every_placement(placement, directed):
    graph = graph_of("a b; b c; c a; c d; d e; e a; e f", directed=directed)
    changes = [
        "link add b e; link add e b; link remove a b",
        "join g a d; leave f",
        "churn 100/s; wait 50ms; churn off; link add c d; link add d e",
        "delay 1ms jitter 1ms exponential; loss 5%; duplicate 10%; bandwidth 1MB/s",
        "delay 0; loss 0; cut c d oneway; pause b",
        "heal; resume b; partition a b; crash e",
        "heal; restart e; join f a",
    ]
    script = "; ".join(f"{change}; settle; check" for change in changes)
    assert len(play(graph, script, **QUICK, **placement).result.nodes) == 7


def test_a_crash_is_noticed_by_silence_alone():
    story = play("ring:5", "settle; crash 0; wait 900ms; show; settle")
    assert not story.shown[0].settled
    assert story.shown[0].nodes["1"]["out_degree"] == 2
    assert story.column("out_degree")["1"] == 1
    assert story.stats[1]["suspicions"] == 2
    assert 1 < story.stats[1]["time"] < 1.5


def test_the_timeout_of_suspicion_is_an_option():
    story = play("ring:5", "settle; crash 0; settle", heartbeat="1s", suspect_after="5s")
    assert 5 < story.stats[1]["time"] < 7.5


def test_a_link_that_is_silent_one_way_is_down_at_both_ends():
    story = play("ring:4", "settle; cut 0 1 oneway; settle; show; heal; settle; check")
    degrees = [values["out_degree"] for values in story.shown[0].nodes.values()]
    assert degrees == [1, 1, 2, 2]


def test_a_restart_too_quick_to_be_suspected_still_heals():
    story = play(
        "karate", "settle; crash 33; restart 33; settle; check; crash 0; restart 0; settle; check"
    )
    assert story.result.stats["suspicions"] == 0


def test_a_pause_keeps_the_state_that_a_crash_loses():
    paused = play("karate", "settle; pause 0; wait 300ms; resume 0; settle; check")
    crashed = play("karate", "settle; crash 0; wait 300ms; restart 0; settle; check")
    assert set(paused.stats[1]["kinds"]) == {"heartbeat"}
    assert "level" in crashed.stats[1]["kinds"]


def test_messages_in_flight_when_a_cut_begins_are_lost():
    story = play(
        graph_of("a b"), "delay 500ms; wait 50ms; cut a b; heal; wait 480ms; show; settle; check"
    )
    assert story.shown[0].nodes["a"]["harmonic"] == 0
    assert story.stats[0]["dropped"] > 0


def test_a_change_travels_as_patches():
    cold, repair = play(
        "scalefree:120:3", "settle; link remove 0 1; settle; check", measures="betweenness"
    ).stats
    assert "patch" not in cold["kinds"]
    assert repair["kinds"]["patch"]["messages"] > 0
    assert repair["bytes"] < cold["bytes"] / 3


@pytest.mark.slow
@pytest.mark.parametrize(
    "faults",
    [
        "delay 5s jitter 2s",
        "delay 3s between 0 1",
        "delay 2s exponential",
        "loss 70%",
        "bandwidth 100B/s",
        "bandwidth 20B/s between 0 1",
        "duplicate 100%; delay 10ms jitter 10ms",
    ],
)
def test_bad_links_do_not_keep_a_swarm_from_settling(faults):
    story = play("ring:5", f"{faults}; settle; check", timeout="1h", tol=1e-4)
    assert set(story.column("size").values()) == {5}


def test_total_loss_is_a_cut():
    story = play("ring:4", "loss 100%; settle; check")
    assert set(story.column("size").values()) == {1}


def test_one_long_outage_does_not_hide_the_next():
    story = play("ring:3", "settle; cut 0 1; wait 5m; heal; settle; cut 0 1; settle")
    assert story.stats[2]["time"] < 3


def test_loss_and_duplicates_come_at_their_rates():
    stats = play("karate", "loss 20%; duplicate 10%; settle").stats[0]
    assert stats["dropped"] / stats["messages"] == pytest.approx(0.2, abs=0.02)
    assert stats["duplicated"] / stats["messages"] == pytest.approx(0.08, abs=0.02)
    assert sum(kind["bytes"] for kind in stats["kinds"].values()) == stats["bytes"]


def test_delay_and_bandwidth_take_their_time():
    # Level 0, level 1, and then the depth: three trips.
    assert play(graph_of("a b"), "delay 200ms; settle", measures="closeness").stats[0][
        "time"
    ] == pytest.approx(0.6, abs=0.03)
    stats = play(
        graph_of("a b"), "bandwidth 1kB/s; settle", measures="closeness", pace="off"
    ).stats[0]
    assert stats["time"] == pytest.approx(stats["bytes"] / 2 / 1000, rel=0.4)


def test_steady_churn_keeps_the_number_of_links():
    story = play("ring:12", "churn 50/s; wait 2s; churn off; settle; check", measures="degree")
    degrees = list(story.column("out_degree").values())
    assert sum(degrees) in (22, 24, 26)
    assert set(degrees) != {2}


def test_endless_churn_never_settles():
    with pytest.raises(UnsettledError, match="churn is still on"):
        play("ring:6", "churn 5/s; settle", timeout="1s")


def test_check_fails_before_the_swarm_has_caught_up():
    with pytest.raises(CheckError, match="had not settled"):
        play("ring:6", "settle; crash 0; check")


def test_a_swarm_may_empty_and_fill_again():
    story = play(
        graph_of("a b"), "leave a; crash b; settle; check; show; join a b; restart b; settle"
    )
    assert story.shown[0].nodes == {}
    assert story.column("pagerank") == pytest.approx({"a": 0.5, "b": 0.5})
