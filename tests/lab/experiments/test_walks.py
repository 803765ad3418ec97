"""Bugs that show only if messages are reordered while competing inputs or timeouts overlap."""

import pytest

import peers
from peers.lab.experiments.chaos.only import verbs_named
from peers.lab.experiments.chaos.schedule import EventMix
from peers.lab.experiments.chaos.walks import walks
from peers.lab.experiments.walks.stage import Delivery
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


def walked(algorithm, only, seed, graph="complete:3", steps=10):
    settings = Settings.of(algorithm=algorithm, seed=seed, clock="virtual", timeout=60)
    return walks(load(graph), settings, EventMix(steps, verbs_named(only.split(","))))


@pytest.mark.slow
def test_most_seeds_find_a_race_between_inputs_and_none_blames_the_right_algorithm():
    def failing_seeds(algorithm):
        seeds = (walked(algorithm, "delay,loss,cut,duplicate", seed) for seed in range(8))
        return sum(any(walk.trial.failure for walk in each) for each in seeds)

    assert failing_seeds(BreaksItsPromise) > 4
    assert failing_seeds(Synod) == 0


@pytest.mark.slow
def test_a_vote_from_an_earlier_term_is_found(tmp_path):
    right = "if message.term < self.term:"
    wrong = "if message.term < self.term and not isinstance(message, Vote):"
    source = (ROOT / "examples" / "raft.py").read_text()
    assert right in source
    (path := tmp_path / "raft.py").write_text(source.replace(right, wrong))
    seeds = (walked(f"{path}:Raft", "delay", seed, "complete:5") for seed in range(100))
    failure = next(filter(None, (walk.trial.failure for each in seeds for walk in each)))
    assert "both won term" in failure.reason


def test_chaos_plays_the_walks_and_reports_a_held_scenario_that_replays(monkeypatch, tmp_path):
    monkeypatch.setattr("peers.lab.experiments.chaos.search.random_schedule", lambda *_: [])
    with pytest.raises(peers.CheckError, match="invariant broken") as caught:
        peers.chaos("complete:3", 3, algorithm=BreaksItsPromise, only="delay")
    (path := tmp_path / "failure.scenario").write_text(caught.value.scenario)
    commands = [line for line in caught.value.scenario.splitlines()[1:] if line and line[0] != "#"]
    assert commands[0] == "hold"
    assert len(commands) <= 15
    options = {"algorithm": BreaksItsPromise, "seed": caught.value.seed, "clock": "virtual"}
    with pytest.raises(peers.InvariantError):
        peers.run("complete:3", scenario=path, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("only", "verbs"),
    [
        ("tell", set()),
        ("delay", set()),
        ("loss", {"lose"}),
        ("crash,restart", {"crash", "restart"}),
        ("cut", {"cut", "heal"}),
    ],
)
def test_walks_keep_to_the_events_that_are_named(only, verbs):
    class Lenient(Synod):
        invariant = classmethod(lambda cls, graph, values, memory: None)

    events = [
        event for seed in (0, 1) for walk in walked(Lenient, only, seed) for event in walk.events
    ]
    found = {event.verb if isinstance(event, Delivery) else event[0] for event in events}
    assert found == {"tell", "deliver", "release", "settle", "check", *verbs}


class Number(peers.Message):
    number: int


class Punctual(peers.Algorithm):
    """It is right only if messages come once, in order and at once, and clocks keep together."""

    messages = (Number,)
    columns = ("sent", "wrong")
    raw_links = never_quiet = True

    def __init__(self, peer):
        super().__init__(peer)
        self.sent, self.heard, self.wrong, self.due = 0, {}, False, None

    def step(self, news, now):
        for sender, message in news.messages:
            self.wrong |= message.number != self.heard.get(sender, 0) + 1
            self.heard[sender] = message.number
        if self.due is None or now >= self.due:
            self.wrong |= any(self.heard.get(id, 0) < self.sent for id in self.peer.neighbours)
            self.sent, self.due = self.sent + 1, now + 1
            self.peer.send(self.peer.neighbours, Number(self.sent))
        return self.due

    def values(self):
        return {"sent": self.sent, "wrong": self.wrong}

    @classmethod
    def invariant(cls, graph, values, memory):
        sent = [row["sent"] for row in values.values()]
        assert max(sent) - min(sent) <= 1, "the clocks have drifted"
        assert not any(row["wrong"] for row in values.values()), "a message was late or repeated"


@pytest.mark.parametrize("only", ["pause", "delay", "duplicate", "loss"])
def test_a_walk_breaks_only_the_assumptions_that_its_events_would(only):
    failures = [walk.trial.failure for walk in walked(Punctual, only, 0)]
    reasons = {each.reason.splitlines()[0].rpartition(": ")[2] for each in failures if each}
    assert reasons == (set() if only == "pause" else {"a message was late or repeated"})


def test_there_are_no_walks_without_steps_or_for_the_built_in_measures():
    assert list(walked(Synod, "delay", 0, steps=0)) == list(walked(None, "delay", 0)) == []
