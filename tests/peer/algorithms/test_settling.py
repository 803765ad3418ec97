"""Peers prove that they have settled, and the laboratory catches a proof that is wrong."""

import pytest

import peers
from peers.peer.algorithms import settling
from tests.support.oracle import COLUMNS, assert_exact
from tests.support.paths import EXAMPLES
from tests.support.planting import plant
from tests.support.scripted import play

STORY = "settle; link remove 0 1; settle; crash 3; settle; partition 4 5; settle; heal; settle"


@pytest.mark.parametrize(
    "options", [{}, {"delay": "20ms", "loss": "20%"}, {"pace": "off"}], ids=str
)
def test_every_peer_has_proved_it_when_the_observer_has(options):
    played = play("grid:3x3", STORY, detect_settling=True, **options)
    assert set(played.column("proved").values()) == {True}
    rows = {node: {c: row[c] for c in COLUMNS} for node, row in played.result.nodes.items()}
    assert_exact(rows, played.visible)


def test_it_works_on_every_placement(placement):
    played = play("ring:5", "settle; check", detect_settling=True, measures="degree", **placement)
    assert played.column("proved") == dict.fromkeys("01234", True)


def test_at_rest_only_heartbeats_are_sent():
    played = play("karate", "settle; wait 10s; settle", detect_settling=True, delay="5ms")
    assert played.stats[1]["kinds"].keys() == {"heartbeat"}


def test_a_crash_that_nobody_has_noticed_yet_stalls_the_proof():
    script = "settle; crash 3; link add 0 2; wait 900ms; show; settle"
    played = play("ring:6", script, detect_settling=True, measures="degree")
    assert played.shown[0]["proved"]["0"] is False
    assert played.column("proved")["0"] is True


def test_a_surfer_that_stops_short_is_not_proved():
    played = play("paper", "settle", detect_settling=True, pagerank="walk", visits=5)
    assert set(played.column("proved").values()) == {False}


@pytest.mark.parametrize(
    ("name", "proved", "note"),
    [
        ("election.py:Election", True, None),
        ("push_sum.py:PushSum", None, "cannot see one-off messages, such as Half"),
        ("raft.py:Raft", None, "Raft is never quiet"),
    ],
)
def test_a_users_class_is_proved_if_it_has_only_states(run, name, proved, note):
    outcome = run("complete:5", "--detect-settling", algorithm=EXAMPLES / name, clock="virtual")
    assert set(outcome.column("proved").values()) == {proved}
    assert note in outcome.err if note else "note:" not in outcome.err


def search(seeds):
    options = {"measures": "closeness", "detect_settling": True, "jobs": 1}
    peers.chaos("ring:6", seeds=seeds, **options)


def test_chaos_finds_no_false_verdict(cli):
    outcome = cli("chaos", "random:7:0.3", "--directed", "--detect-settling", seeds=6, jobs=1)
    assert outcome.out == "6 of 6 seeds passed\n"


@pytest.mark.slow
@pytest.mark.usefixtures("brief_shrinking")
@pytest.mark.parametrize(
    ("right", "wrong", "failure"),
    [
        (
            "steady and follows, gave_up",
            "all(echo.steady for echo in below), gave_up",
            "false verdict",
        ),
        ("if last.steady and not steady:", "if False:", "false verdict"),
        ("not (echo.balance or echo.gave_up)", "True", "false verdict"),
        ("and all(echo.steady for echo in below)", "", "false verdict|has not proved"),
    ],
    ids=["one wave only", "never taken back", "no balance", "the root is not told"],
)
def test_chaos_catches_a_planted_bug(monkeypatch, right, wrong, failure):
    method = "_ask" if "echo.balance" in right else "_answer"
    plant(monkeypatch, settling.SettlingProof, method, right, wrong)
    with pytest.raises(peers.CheckError, match=failure):
        search(seeds=100)
