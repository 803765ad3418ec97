"""Shrinking, on failures whose simplest scenario is known."""

from dataclasses import replace

import pytest

import peers
from peers.lab.experiments.chaos import simplify
from peers.lab.experiments.chaos.completion import complete
from peers.lab.experiments.chaos.shrink import shrink
from peers.lab.experiments.trial import play
from peers.lab.settings import Settings
from peers.lab.world.language import parse
from topologies import load


def shrunk(algorithm, script):
    graph, settings = load("complete:4"), Settings.of(algorithm=algorithm, clock="virtual")

    def swarm(seed):
        return graph, replace(settings, seed=seed, timeout=10.0)

    scenario = complete(map(parse, script.split("; ")), graph, settings)
    found = next(filter(None, (play(scenario, *swarm(seed)).failure for seed in range(100))))
    failure = shrink(found, swarm)
    for again in (play(failure.scenario, *swarm(failure.seed)).failure, shrink(found, swarm)):
        assert replace(again, reason="", trace="") == replace(failure, reason="", trace="")
    return "; ".join(command.text for command in failure.scenario)


class Late(peers.Algorithm):
    """It fails if it is told anything after 130 ms."""

    columns = ("late",)
    late = False

    def step(self, news, now):
        self.late |= bool(news.inputs) and now > 0.13

    def values(self):
        return {"late": self.late}

    @classmethod
    def invariant(cls, graph, values, memory):
        assert not any(row["late"] for row in values.values())


@pytest.mark.usefixtures("brief_shrinking")
def test_waits_are_merged_and_made_smaller_and_an_input_is_kept():
    script = "wait 100ms; crash 2; wait 90ms; wait 97.3ms; tell 0 'set x 50'; wait 3s; heal"
    first, *rest = shrunk(Late, script).split("; ")
    assert 0.13 <= parse(first).amount < 0.19
    assert rest == ["tell 0 'set x 50'"]


class Ping(peers.Message):
    pass


class Twice(peers.Algorithm):
    """Each peer pings the others once, and fails if one ping comes twice."""

    messages = (Ping,)
    raw_links = True

    def __init__(self, peer):
        super().__init__(peer)
        self.senders = set()

    def step(self, news, now):
        if news.links and self.peer.id == 0:
            self.peer.send(self.peer.neighbours, Ping())
        for sender, _ in news.messages:
            assert sender not in self.senders
            self.senders.add(sender)


@pytest.mark.slow
def test_a_fault_that_only_moved_the_random_draws_is_dropped():
    def fails(script, seed):
        settings = Settings.of(algorithm=Twice, clock="virtual", seed=seed)
        return play([*map(parse, script.split("; "))], load("complete:4"), settings).failure

    script = "loss 30%; duplicate 10%; settle"
    seed = next(seed for seed in range(100) if fails(script, seed))
    assert not fails("duplicate 10%; settle", seed)
    assert [line.split()[0] for line in shrunk(Twice, script).split("; ")] == [
        "duplicate",
        "settle",
    ]


class TwoBugs(peers.Algorithm):
    armed = False

    def step(self, news, now):
        for text in news.inputs:
            if text == "arm":
                self.armed = True
            elif self.armed:
                raise ValueError("the first bug")
            else:
                raise ValueError("the second bug")


@pytest.mark.usefixtures("brief_shrinking")
def test_it_does_not_slip_to_another_failure():
    script = "tell 0 arm; delay 5ms; tell 0 go; settle"
    assert shrunk(TwoBugs, script) == "tell 0 arm; tell 0 go; settle"


class TwoAssertions(peers.Algorithm):
    columns = ("told",)
    told = ""

    def step(self, news, now):
        self.told += "".join(news.inputs)

    def values(self):
        return {"told": self.told}

    @classmethod
    def invariant(cls, graph, values, memory):
        assert values["0"]["told"] != "ab"
        assert values["0"]["told"] != "b"


@pytest.mark.usefixtures("brief_shrinking")
def test_it_does_not_slip_to_another_assertion():
    assert shrunk(TwoAssertions, "tell 0 a; loss 5%; tell 0 b") == "tell 0 a; tell 0 b"


class Answered(peers.Algorithm):
    """It fails if it is told to stop after its first input has been answered."""

    messages = (Ping,)
    raw_links = True
    answered = False

    def step(self, news, now):
        assert not (self.answered and "stop" in news.inputs)
        for sender, _ in news.messages:
            self.answered = self.peer.id == 0
            if not self.answered:
                self.peer.send(sender, Ping())
        if "go" in news.inputs:
            self.peer.send(1, Ping())


@pytest.mark.usefixtures("brief_shrinking")
def test_an_input_that_only_passes_the_time_becomes_a_wait():
    script = "tell 0 go; " + "tell 2 idle; " * 4 + "tell 0 stop"
    assert shrunk(Answered, script) == "tell 0 go; wait 1ms; tell 0 stop; settle"


class Cut(peers.Algorithm):
    @classmethod
    def check(cls, graph, values):
        assert graph.has_edge("0", "1")


@pytest.mark.usefixtures("brief_shrinking")
def test_a_partition_loses_the_names_that_it_does_not_need():
    script = "delay 30ms jitter 9ms; partition 3 1 2; wait 2s; settle"
    assert shrunk(Cut, script) == "partition 1; settle; check"


def test_optional_clauses_are_dropped():
    command = parse("delay 30ms jitter 9ms exponential between 1 2 oneway")
    assert {
        "delay 30ms jitter 9ms exponential",
        "delay 30ms jitter 9ms exponential between 1 2",
        "delay 30ms between 1 2 oneway",
    } <= {each.text for each in simplify.with_fewer_words(command)}


@pytest.mark.parametrize(
    ("line", "smaller"),
    [
        (
            "drop level 5 between 30 40",
            ["drop level 1 between 30 40", "drop level 2 between 30 40"],
        ),
        ("skew 7 -5%", ["skew 7 -1%", "skew 7 -2%"]),
        ("bandwidth 20kB/s", []),
        ("tell 9 20ms", []),
    ],
)
def test_only_amounts_get_smaller_and_only_where_that_is_milder(line, smaller):
    assert [each.text for each in simplify.with_smaller_numbers(parse(line))] == smaller
