"""Algorithms that work for ever, and are judged by their `check`."""

import json

import networkx as nx
import pytest

import peers
from tests.support.oracle import assert_exact
from tests.support.own_algorithms import Chatter, Lamps, own
from tests.support.scripted import play
from topologies import load

VIRTUAL = {"clock": "virtual", "timeout": "60s"}
GRACE_S = Lamps.grace_s


def near(seconds):
    """A step or a verdict comes a few ticks of virtual time after its timer."""
    return pytest.approx(seconds, abs=0.001)


def lamps(script, flips, **options):
    return play("ring:3", script, **{"algorithm": Lamps, "param": {"flips": flips}, **options})


@pytest.mark.parametrize(
    ("flips", "since_s"),
    [
        ("0", 0),
        ("1.2345", 1.2345),
        ("7.77", 7.77),
        ("1 2.5 3.21", 3.21),
        ("1 2.99 2.991", 2.991),  # A break of a millisecond starts the grace again.
        ("1 3.01 4", 1),  # It held for a whole grace before it broke.
    ],
)
def test_settle_reports_the_time_from_which_the_check_held(flips, since_s):
    played = lamps("settle; check", flips)
    assert played.stats[0]["time"] == near(since_s)
    assert played.result.settled
    assert played.result.judged == {"by": "check", "grace": GRACE_S, "since": near(since_s)}
    assert played.result.stats["time"] == near(since_s + GRACE_S)


def test_the_time_runs_from_the_latest_change_which_also_starts_the_grace_again():
    played = lamps("settle; settle; cut 1 2; settle; crash 0; wait 1s; restart 0; settle", "1.5")
    assert [stats["time"] for stats in played.stats] == [near(1.5), near(1.5), near(0), near(1.5)]
    assert played.result.stats["time"] == near(1.5 + GRACE_S + GRACE_S + 1 + 1.5 + GRACE_S)


def test_values_are_unsettled_within_the_grace_and_once_the_check_has_broken():
    played = lamps("wait 2.9s; show; wait 200ms; show; wait 2s; show", "1 5")
    assert [each.settled for each in played.shown] == [False, True, False]


def test_a_grace_of_zero_still_waits_for_a_restarted_peer():
    hasty = type("Hasty", (Lamps,), {"grace_s": 0})
    played = lamps("settle; crash 0; restart 0; settle", "1", algorithm=hasty)
    assert [stats["time"] for stats in played.stats] == [near(1), near(1)]


def test_without_a_check_it_runs_for_the_grace_after_the_last_change():
    played = lamps("wait 1s; crash 1; settle; check", "99", algorithm=Chatter)
    assert played.stats[0]["time"] == near(GRACE_S)
    assert played.result.judged == {"by": "time", "grace": GRACE_S, "since": near(1)}
    assert played.result.stats["time"] == near(1 + GRACE_S)


@pytest.mark.parametrize(
    ("algorithm", "flips", "why"),
    [
        (Lamps, "9", "its check does not hold: Lamps.check: 0 is off$"),
        (
            Lamps,
            "1",
            "Lamps.check has held for only [0-9.]+ms of the 2s .* failed with .* 0 is off",
        ),
        (Chatter, "1", "Chatter.grace_s asks for 2s after the last change"),
        (type("Loud", (Lamps,), {"never_quiet": False}), "1", "set never_quiet = True"),
    ],
)
def test_a_timeout_says_why(algorithm, flips, why):
    with pytest.raises(peers.UnsettledError, match=f"^not settled after 1.5s.*{why}"):
        lamps("settle 1.5s", flips, algorithm=algorithm)


def test_a_long_wait_without_a_timeout_says_what_it_waits_for(cli):
    outcome = cli("run", "grid:1x2", algorithm=own("Lamps"), param="flips=30", clock="virtual")
    assert outcome.status == 0
    assert "note: still settling, as its check does not hold: Lamps.check: 0 is off" in outcome.err


def test_a_check_may_raise_on_the_way_but_not_for_a_whole_grace():
    class Fragile(Lamps):
        @classmethod
        def check(cls, graph, values):
            assert 1 / values["0"]["on"]

    assert lamps("settle", "1", algorithm=Fragile).stats[0]["time"] == near(1)
    with pytest.raises(peers.AlgorithmError, match=r"Fragile.check raised ZeroDivisionError"):
        lamps("settle", "50", algorithm=Fragile)


def test_an_exception_ends_a_long_wait():
    class Failing(Lamps):
        def step(self, news, now):
            assert now < 3
            return super().step(news, now)

    with pytest.raises(peers.AlgorithmError):
        lamps("wait 1000h", "0", algorithm=Failing)


@pytest.mark.parametrize("base", [Lamps, peers.Algorithm])
def test_values_are_unsettled_if_it_gave_up(base):
    quitter = type("Quitter", (base,), {"gave_up": True})
    with pytest.raises(peers.UnsettledError, match="as Quitter has set gave_up") as caught:
        peers.run("ring:3", algorithm=quitter, **VIRTUAL)
    assert not caught.value.result.settled


@pytest.mark.parametrize(("name", "by"), [("Lamps", "check"), ("Chatter", "time")])
def test_every_form_of_a_result_says_that_it_was_judged(cli, tmp_path, name, by):
    options = {"algorithm": own(name), **VIRTUAL}
    table = cli("run", "ring:3", "--verify", **options)
    assert table.status == 0
    assert table.out.startswith("JUDGED: the algorithm is never quiet")
    assert "judged, not proved" in table.err
    assert ("check passed" if by == "check" else "has no check of its own") in table.err
    assert cli("run", "ring:3", format="csv", **options).out.split()[:2] == [
        "node,on,judged",
        f"0,True,{by}",
    ]
    assert json.loads(cli("run", "ring:3", format="json", **options).out)["judged"]["by"] == by
    cli("run", "ring:3", "-o", "out.graphml", **options)
    assert nx.read_graphml(tmp_path / "out.graphml").nodes["0"]["judged"] == by
    result = peers.run("ring:3", verify=True, **options)
    assert repr(result) == f"<Result of 3 nodes, settled as judged by {by}: on>"
    pytest.importorskip("pandas")
    assert result.to_pandas().attrs["judged"]["by"] == by


def test_stop_ends_a_run_with_values_that_are_marked_unsettled(cli, tmp_path):
    (tmp_path / "s").write_text("churn 1/s\nwait 1s\nstop\n")
    options = {"algorithm": own("Lamps"), "param": "flips=9", "scenario": "s", "clock": "virtual"}
    outcome = cli("run", "ring:4", **options)
    assert outcome.status == 0
    assert outcome.out.startswith("UNSETTLED")
    assert "JUDGED" not in outcome.out
    assert "settled in" not in outcome.err
    result = peers.run("ring:4", **options)
    assert (result.settled, result.stats["time"]) == (False, near(1))
    verified = cli("run", "ring:4", "--verify", **options)
    assert verified.status == 1
    assert "0 is off; the swarm had not settled" in verified.err


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_measures_beside_it_reach_their_own_verdict_under_loss_and_crashes(seed):
    hasty = type("Hasty", (Lamps,), {"grace_s": 0})  # So no wait can make up for a wrong verdict.
    options = {"measures": "degree,closeness,betweenness,pagerank", "loss": "20%", "delay": "20ms"}
    script = "settle; show; crash 3; link add 1 5; settle"
    played = play("ring:7", script, algorithm=hasty, seed=seed, **options)
    for result, graph in ((played.shown[0], load("ring:7")), (played.result, played.visible)):
        assert result.settled
        assert all(row.pop("on") for row in result.nodes.values())
        assert_exact(result.nodes, graph)
    assert all(stats["time"] > 0.06 for stats in played.stats)  # News has to cross three links.


def test_it_is_judged_in_every_placement_with_a_measure_beside_it(placement):
    options = {"param": {"flips": 0.2, "period": 0.02}, "heartbeat": "20ms", **placement}
    script = "settle; show; crash 3; settle; check"
    played = play("ring:5", script, algorithm=own("BriefLamps"), measures="closeness", **options)
    first = played.shown[0]
    assert (first.judged["by"], set(first["on"].values())) == ("check", {True})
    nodes = {
        node: {c: row[c] for c in row if c != "on"} for node, row in played.result.nodes.items()
    }
    assert_exact(nodes, played.visible, columns=("closeness", "harmonic"))


@pytest.mark.parametrize(
    ("member", "cause"),
    [
        ({"grace_s": "5s"}, "Mine.grace_s must be a number of seconds, not '5s'"),
        ({"grace_s": -1}, "Mine.grace_s must be a number of seconds, not -1"),
        ({"columns": ("judged",)}, "the column name 'judged' is taken"),
    ],
)
def test_a_class_that_cannot_be_judged_is_refused(member, cause):
    with pytest.raises(peers.InputError, match=cause):
        peers.run("ring:3", algorithm=type("Mine", (Lamps,), member), **VIRTUAL)
