"""Bugs that show only if messages are reordered while competing inputs or timeouts overlap."""

import pytest

import peers
from peers.lab.experiments.chaos.only import verbs_named
from peers.lab.experiments.chaos.races import races
from peers.lab.experiments.chaos.schedule import EventMix
from peers.lab.experiments.chaos.trial import play
from peers.lab.settings import Settings
from tests.support.paths import ROOT
from topologies import load


class Prepare(peers.Message):
    ballot: int


class Promise(peers.Message):
    ballot: int
    accepted: int
    value: str


class Accept(peers.Message):
    ballot: int
    value: str


class Accepted(Accept):
    pass


class Synod(peers.Algorithm):
    """Paxos for one value on three peers, so that a proposer and one other are a majority."""

    messages = (Prepare, Promise, Accept, Accepted)
    columns = ("chosen",)
    raw_links = True
    promised, accepted, chosen, proposal = 0, (0, ""), None, None

    def may_accept(self, ballot):
        return ballot >= self.promised

    def accept(self, ballot, value):
        if allowed := self.may_accept(ballot):
            self.promised, self.accepted = max(ballot, self.promised), (ballot, value)
        return allowed

    def step(self, news, now):
        peer = self.peer
        for sender, message in news.messages:
            ballot = message.ballot
            if isinstance(message, Accepted):
                self.chosen = message.value
            elif isinstance(message, Accept) and self.accept(ballot, message.value):
                peer.send(sender, Accepted(ballot, message.value))
            elif isinstance(message, Prepare) and ballot > self.promised:
                self.promised = ballot
                peer.send(sender, Promise(ballot, *self.accepted))
            elif isinstance(message, Promise) and ballot == self.proposal:
                self.proposal = None
                value = max(self.accepted, (message.accepted, message.value))[1] or peer.name
                if self.accept(ballot, value):
                    peer.send(peer.neighbours, Accept(ballot, value))
        if news.inputs:
            self.proposal = self.promised = (self.promised // 3 + 1) * 3 + peer.id
            peer.send(peer.neighbours, Prepare(self.proposal))

    def values(self):
        return {"chosen": self.chosen}

    @classmethod
    def invariant(cls, graph, values, memory):
        for value in filter(None, (row["chosen"] for row in values.values())):
            assert memory.setdefault("chosen", value) == value

    @classmethod
    def workload(cls, rng, nodes):
        return rng.choice(nodes), "propose"


class BreaksItsPromise(Synod):
    def may_accept(self, ballot):
        return True


def drawn(algorithm, only, seed, graph="complete:3", steps=10):
    settings = Settings.of(algorithm=algorithm, seed=seed, clock="virtual", timeout=60)
    graph, mix = load(graph), EventMix(steps, verbs_named(only.split(",")))
    return [(scenario, graph, settings) for scenario in races(graph, settings, mix)]


def test_most_seeds_find_a_race_between_inputs_and_none_blames_the_right_algorithm():
    def failing_seeds(algorithm):
        seeds = (drawn(algorithm, "delay,loss,cut,duplicate", seed) for seed in range(8))
        return sum(any(play(*race).failure for race in each) for each in seeds)

    assert failing_seeds(BreaksItsPromise) > 4
    assert failing_seeds(Synod) == 0


def test_a_vote_from_an_earlier_term_is_found(tmp_path):
    right = "if message.term < self.term:"
    wrong = "if message.term < self.term and not isinstance(message, Vote):"
    source = (ROOT / "examples" / "raft.py").read_text()
    assert right in source
    (path := tmp_path / "raft.py").write_text(source.replace(right, wrong))
    seeds = (drawn(f"{path}:Raft", "delay", seed, "complete:5") for seed in range(100))
    failure = next(filter(None, (play(*race).failure for each in seeds for race in each)))
    assert "both won term" in failure.reason


def test_the_search_plays_the_races(monkeypatch):
    monkeypatch.setattr("peers.lab.experiments.chaos.search.random_schedule", lambda *_: [])
    monkeypatch.setattr("peers.lab.experiments.chaos.search.shrink", lambda failure, _: failure)
    with pytest.raises(peers.CheckError, match="invariant broken"):
        peers.chaos("complete:3", 3, algorithm=BreaksItsPromise, only="delay")


@pytest.mark.parametrize("only", ["tell", "delay", "loss"])
def test_races_keep_to_the_events_that_are_named(only):
    scenarios = [race[0] for seed in range(3) for race in drawn(Synod, only, seed)]
    verbs = {command.verb for scenario in scenarios for command in scenario}
    assert verbs == {only, "tell", "wait", "settle", "check"}


def test_there_are_no_races_without_steps_or_for_the_built_in_measures():
    assert drawn(Synod, "delay", 0, steps=0) == drawn(None, "delay", 0) == []
