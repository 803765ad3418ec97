"""`--pace`: rounds save messages and time, and never decide a value."""

import random
from collections import Counter

import pytest

import peers
from peers.lab.site.pace import automatic_period_s
from peers.lab.world.faults.conditions import Conditions
from peers.node.rounds import Rounds
from peers.peer.core.messenger import Messenger
from protocol.rows import Horizon, Row
from tests.support.oracle import assert_exact, random_graph
from tests.support.scripted import play

pytestmark = pytest.mark.slow


def sent(stats, *kinds):
    return sum(stats["kinds"].get(kind, {"messages": 0})["messages"] for kind in kinds)


@pytest.fixture
def published(monkeypatch):
    """Every state that a peer publishes and that differs from the one before, in order."""
    log, publish = [], Messenger.publish

    def overhear(peer, state, key=0, to=peers.Side.ALL):
        before = peer.published.revision
        publish(peer, state, key, to)
        if peer.published.revision != before:
            log.append((peer.id, key, state))

    monkeypatch.setattr(Messenger, "publish", overhear)
    return log


@pytest.mark.parametrize("delay", ["0", "20ms"])
@pytest.mark.parametrize("change", ["leave 14", "link add 0 35", "link remove 14 15"])
def test_a_repair_sends_each_row_once(change, delay, published):
    options = {"measures": "betweenness", "delay": delay}
    play("grid:6x6", "settle", **options)
    cold = len(published)
    play("grid:6x6", "settle", change, "settle; check", **options)
    repair = published[2 * cold :]
    times = Counter((id, state.kind, key) for id, key, state in repair if isinstance(state, Row))
    assert set(times.values()) == {1}


def test_the_horizon_follows_the_diameter_up_and_down(published):
    def horizons(*lines):
        published.clear()
        play("ring:22", "settle", *lines, "settle", measures="betweenness", delay="5ms")
        last = {id: state.depth for id, _, state in published if isinstance(state, Horizon)}
        return set(last.values())

    assert horizons() == {12}  # The diameter is 11.
    assert horizons("link remove 0 1") == {24}
    assert horizons("link remove 0 1; settle; link add 0 1") == {12}


def test_momentum_takes_the_sweeps_that_theory_gives():
    # The error shrinks by √β = 0.557 in a sweep, so a slack of 7.5e-10 takes 36 of them.
    stats = play("karate", "settle; check", measures="pagerank", delay="20ms").stats[0]
    assert sent(stats, "share") / 156 == pytest.approx(36, abs=3)
    assert stats["time"] == pytest.approx(36 * 0.0205, rel=0.2)


@pytest.mark.parametrize("delay", ["0", "20ms"])
def test_later_repairs_of_pagerank_are_as_quick_as_the_first(delay):
    flap = "link remove 0 1; settle; link add 0 1; settle"
    stats = play("karate", "settle", *[flap] * 5, measures="pagerank", delay=delay).stats
    assert sent(stats[-1], "share") < 1.2 * sent(stats[2], "share")


@pytest.mark.parametrize(
    "faults", ["delay 200ms between 0 1", "delay 20ms jitter 10ms; loss 10%", "loss 10%"]
)
def test_rounds_hold_up_no_swarm_for_long(faults):
    paced, free = (
        play("karate", faults, "settle; check", pace=pace, tol=1e-5).stats[0]["time"]
        for pace in ("auto", "off")
    )
    assert paced <= 1.5 * free


@pytest.mark.parametrize("directed", [False, True], ids=["graph", "digraph"])
@pytest.mark.parametrize("seed", range(6))
def test_values_are_exact_however_the_rounds_jump(seed, directed, monkeypatch):
    rng, wake_in = random.Random(seed), Rounds.wake_in

    def wake_late(rounds, round, sleeper):
        wake_in(rounds, round + rng.choice([0, 0, 1, 7]), sleeper)

    monkeypatch.setattr(Rounds, "wake_in", wake_late)
    graph = random_graph(seed, directed=directed)
    story = "settle; crash 0; churn 30/s; wait 300ms; churn off; restart 0; settle"
    pace = rng.choice(["auto", "1ms", "30ms"])
    played = play(graph, story, pace=pace, delay="10ms", jitter="10ms", timeout="10m")
    assert_exact(played.result.nodes, played.visible)


def test_values_are_exact_with_a_period_on_every_placement(placement):
    played = play("paper", "settle; link remove 1 2; settle", pace="2ms", **placement)
    assert_exact(played.result.nodes, played.visible)


def test_the_pace_never_changes_when_an_algorithm_of_ones_own_is_stepped():
    class Steps(peers.State):
        count: int

    def times(pace):
        steps = []

        class Counting(peers.Algorithm):
            messages = (Steps,)

            def step(self, news, now):
                steps.append((self.peer.id, now))
                self.peer.publish(Steps(min(len(steps), 40)))

        play("paper", "settle", algorithm=Counting, measures="closeness", jitter="9ms", pace=pace)
        return steps

    assert times("auto") == times("off") == times("50ms")


@pytest.mark.parametrize(
    ("everywhere", "slow", "period_s"),
    [
        ({}, [], 0),
        ({"duplicate": 0.5}, [], 0),
        ({"loss": 0.1}, [], 0.0105),
        ({"delay_s": 0.02, "jitter_s": 0.01}, [], 0.0305),
        ({"jitter_s": 0.01, "exponential": True, "bytes_per_s": 1e4}, [], 0.0305),
        ({"delay_s": 0.02}, [0.04], 0.0205),
        ({"delay_s": 0.02}, [0.2], 0.0505),
        ({"delay_s": 0.02}, [0.04] * 6, 0.0405),
    ],
)
def test_the_automatic_period(everywhere, slow, period_s):
    conditions = Conditions()
    conditions.shape(None, **everywhere)
    for other, delay_s in enumerate(slow, 1):
        conditions.shape((0, other), delay_s=delay_s)
    assert automatic_period_s(conditions, link_count=10) == period_s


@pytest.mark.parametrize(("pace", "cause"), [("0", "no time"), ("fast", "auto"), ("5", "unit")])
def test_a_bad_pace_is_refused(pace, cause):
    with pytest.raises(peers.InputError, match=f"--pace.*{cause}"):
        peers.run("paper", pace=pace)


def test_a_sweep_can_vary_the_pace(cli, tmp_path):
    outcome = cli("sweep", "paper", vary="pace=off,auto,5ms", seeds=1, jobs=1, plot="pace.svg")
    assert [line.split()[:2] for line in outcome.out.splitlines()[2:]] == [
        [label, "1/1"] for label in ("off", "auto", "5ms")
    ]
    assert (tmp_path / "pace.svg").is_file()
