"""The exhaustive search: what it finds, what a pass covers, and what it refuses."""

import collections
import dataclasses
import enum
import json
import random
import shlex
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import peers
from benchmarks.planted import BUGS
from peers.peer.algorithms.paths.levels import Levels
from tests.support.paths import EXAMPLES
from tests.support.planting import plant

NOTHING = {"timeouts": 0, "restarts": 0, "walks": 0}


class Hello(peers.Message):
    pass


class Roll(peers.Algorithm):
    """Each peer greets its neighbours once, and keeps the set of those who have greeted it."""

    messages = (Hello,)
    columns = ("heard",)
    raw_links = True

    def __init__(self, peer):
        super().__init__(peer)
        self.heard = set()
        peer.send(peer.neighbours, Hello())

    def step(self, news, now):
        self.heard.update(sender for sender, _ in news.messages)
        if len(self.heard) == 2:
            self.peer.count("full")

    def values(self):
        return {"heard": len(self.heard)}


def variant(base, **members):
    return type(base.__name__, (base,), members)


def commands_of(scenario):
    return [line for line in scenario.splitlines()[1:] if line and not line.startswith("#")]


@pytest.mark.parametrize("no_duplicates", [False, True])
@pytest.mark.parametrize(("graph", "messages"), [("complete:3", 6), ("ring:5", 10)])
def test_there_is_a_state_for_each_set_of_delivered_messages(graph, messages, no_duplicates):
    found = peers.explore(graph, algorithm=Roll, no_duplicates=no_duplicates, **NOTHING)
    assert (found.complete, found.states, found.coverage) == (True, 2**messages, {"full": 0})


def test_a_search_that_is_cut_off_names_the_bounds_that_it_did_finish(cli):
    flags = ["--algorithm", f"{EXAMPLES / 'raft.py'}:Raft", "--param", "size=3", "--walks", 3]
    outcome = cli("explore", "complete:3", *flags, max_states=600, format="json")
    result = json.loads(outcome.out)
    assert (outcome.status, result["complete"], result["states"]) == (0, False, 600)
    assert (result["walks"], result["bounds"]) == (
        3,
        {"timeouts": 1, "restarts": 0, "link_changes": 0},
    )
    text = cli("explore", "complete:3", *flags, max_states=600).out
    assert text.startswith("cut off: ")
    assert "with up to 1 timeout, 1 restart and 0 link changes gave up after 600 states" in text
    assert "complete" not in text
    assert "nothing bounds delay or drift" in text


class Tally(Roll):
    """It counts a greeting each time that it comes."""

    def __init__(self, peer):
        super().__init__(peer)
        self.heard = []

    def step(self, news, now):
        self.heard += [sender for sender, _ in news.messages]

    @classmethod
    def invariant(cls, graph, values, memory):
        assert all(row["heard"] <= graph.degree(node) for node, row in values.items())


@pytest.mark.parametrize("walks", [0, 50])
def test_a_duplicate_is_found_unless_there_are_none(walks):
    options = {"algorithm": Tally, "restarts": 0, "walks": walks}
    assert peers.explore("grid:1x2", no_duplicates=True, **options).complete
    with pytest.raises(peers.CheckError) as caught:
        peers.explore("grid:1x2", max_states=0 if walks else 100, **options)
    hold, once, twice = commands_of(caught.value.scenario)
    assert (hold, twice) == ("hold", f"{once} again")


class Alarm(peers.Algorithm):
    """It rings for each deadline, input, start and change of links, and remembers on its disk."""

    columns = ("timeouts", "restarts", "link_changes")

    def __init__(self, peer):
        super().__init__(peer)
        self.due = None
        peer.disk["restarts"] = peer.incarnation - 1

    def step(self, news, now):
        disk = self.peer.disk
        if self.due is not None and news.links:
            disk["link_changes"] = disk.get("link_changes", 0) + 1
        elif self.due is not None:
            disk["timeouts"] = disk.get("timeouts", 0) + 1
        self.due = now + 1
        return self.due

    def values(self):
        return {column: self.peer.disk.get(column, 0) for column in self.columns}


@pytest.mark.parametrize(
    ("bound", "length"), [("timeouts", 4), ("restarts", 7), ("link_changes", 4)]
)
def test_each_bound_is_kept_to_and_reached(bound, length):
    def invariant(cls, graph, values, memory):
        assert values["0"][bound] < 3

    options = {"algorithm": variant(Alarm, invariant=classmethod(invariant)), **NOTHING}
    assert peers.explore("grid:1x2", **options | {bound: 2, "walks": 30}).complete
    with pytest.raises(peers.CheckError) as caught:
        peers.explore("grid:1x2", **options | {bound: 3})
    assert len(commands_of(caught.value.scenario)) == length


def test_the_invariants_memory_is_part_of_a_state():
    """Both orders end in the same values, and only the memory knows that 1 was first."""

    def invariant(cls, graph, values, memory):
        heard = [node for node, row in values.items() if row["heard"]]
        if len(heard) == 1:
            memory["first"] = heard[0]
        assert len(heard) < 2 or memory["first"] == first

    for first in "01":  # noqa: B007 - the invariant reads it
        with pytest.raises(peers.CheckError):
            peers.explore(
                "grid:1x2", algorithm=variant(Roll, invariant=classmethod(invariant)), **NOTHING
            )


class Claim(peers.State):
    path: tuple[int, ...]


class FirstCome(peers.Algorithm):
    """It follows the first neighbour that it hears from, but its check wants the lowest."""

    messages = (Claim,)
    columns = ("follows",)
    follows = None

    def step(self, news, now):
        self.peer.publish(Claim([self.peer.id]))  # The wire makes a tuple of this list.
        if self.follows is None:
            self.follows = min(self.peer.heard(Claim), default=None)

    def values(self):
        return {"follows": self.follows}

    @classmethod
    def check(cls, graph, values):
        assert values["1"]["follows"] == 0, "1 follows the wrong peer"


def test_check_is_tried_in_quiet_states_and_its_failure_replays(tmp_path):
    with pytest.raises(peers.CheckError, match="1 follows the wrong peer") as caught:
        peers.explore("grid:1x3", algorithm=FirstCome, **NOTHING)
    assert commands_of(caught.value.scenario) == [
        *("hold", "deliver 2 1 claim", "release", "settle", "check")
    ]
    assert peers.explore(
        "grid:1x3", algorithm=variant(FirstCome, never_quiet=True), **NOTHING
    ).complete


def test_an_exception_is_a_failure_with_a_scenario():
    def step(self, news, now):
        self.heard.update(sender for sender, _ in news.messages)
        return 1 / (2 - len(self.heard)) and None

    with pytest.raises(peers.CheckError, match="peer '1' raised ZeroDivisionError") as caught:
        peers.explore("grid:1x3", algorithm=variant(Roll, step=step), **NOTHING)
    assert len(commands_of(caught.value.scenario)) == 3


@pytest.mark.slow
@pytest.mark.parametrize("bug", ["a promise is not on the disk", "a promise is counted twice"])
def test_a_bug_in_paxos_is_found_shrunk_and_replayed_by_the_printed_command(cli, tmp_path, bug):
    outcome = cli("explore", "complete:5", algorithm=BUGS[bug].plant(tmp_path))
    assert outcome.status == 1
    assert len(commands_of(outcome.out)) <= 25
    Path("failure.scenario").write_text(outcome.out)
    (line,) = (line for line in outcome.out.splitlines() if line.startswith("# peers run"))
    replayed = cli(*shlex.split(line)[2:])
    assert replayed.status == 1
    assert outcome.err.splitlines()[-1].removeprefix("error: ") in replayed.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("graph", "measures"),
    [("grid:1x3", None), ("complete:3", None), ("complete:3", "closeness,eccentricity")],
)
def test_the_built_in_measures_are_right_in_every_order(graph, measures):
    found = peers.explore(graph, measures=measures, restarts=0, link_changes=1, walks=10)
    assert found.complete
    assert ("arrive in a row" in str(found)) == (measures is None)


@pytest.mark.parametrize(
    ("graph", "method", "right", "wrong"),
    [
        ("complete:3", "_merge", " if quick else self.rows[:t]", ""),
        pytest.param(
            "grid:1x4",
            "_end_at",
            "self.peer.withdraw(self.kind, dropped)",
            "pass",
            marks=pytest.mark.slow,
        ),
    ],
    ids=["only two levels are left out", "dropped levels are not withdrawn"],
)
def test_a_bug_in_the_levels_is_found(monkeypatch, cli, graph, method, right, wrong):
    plant(monkeypatch, Levels, method, right, wrong)
    outcome = cli("explore", graph, restarts=0, link_changes=1, walks=0)
    assert (outcome.status, "check failed" in outcome.err) == (1, True)
    assert "--pace off" in outcome.out


def test_an_event_that_must_happen_fails_a_search_in_which_it_never_does():
    lonely = variant(Roll, must_happen=("full",))
    assert peers.explore("ring:3", algorithm=lonely, **NOTHING | {"walks": 5}).coverage == {
        "full": 5
    }
    with pytest.raises(peers.CheckError, match="must_happen has 'full', which never happened"):
        peers.explore("grid:1x2", algorithm=lonely, **NOTHING)


def keeping(make):
    def start(self, peer):
        Roll.__init__(self, peer)
        self.odd = make(self)

    return variant(Roll, __init__=start)


def stamped(self, news, now):
    self.at = time.perf_counter_ns()


@pytest.mark.parametrize(
    ("graph", "options", "cause"),
    [
        ("ring:3", {"algorithm": keeping(lambda _: threading.Lock())}, r"self\.odd cannot be"),
        ("ring:3", {"algorithm": keeping(lambda _: (n for n in [1]))}, r"self\.odd .* generator"),
        ("ring:3", {"algorithm": keeping(lambda own: [lambda: own])}, r"self\.odd .* a closure"),
        ("ring:3", {"algorithm": variant(Roll, step=stamped)}, "two results when '0' .* its start"),
        ("ring:3", {"measures": "pagerank"}, "cannot search pagerank.*peers chaos"),
        ("karate", {}, "34 peers .*peers chaos"),
        ("ring:3", {"loss": "10%"}, "takes no loss"),
        ("ring:3", {"algorithm": Roll, "tell": "7=x"}, "--tell: there is no peer '7'"),
        ("ring:3", {"algorithm": Roll, "tell": "x"}, "is not A=TEXT"),
        ("ring:3", {"tell": [(0, "x")]}, "needs an --algorithm"),
        ("ring:3", {"timeouts": -1}, "whole number from 0"),
    ],
)
def test_what_cannot_be_searched_is_refused_with_its_cause(graph, options, cause):
    with pytest.raises(peers.InputError, match=cause):
        peers.explore(graph, **options)


def test_ordinary_python_state_can_be_searched():
    @dataclasses.dataclass
    class Entry:
        votes: set

    colour = enum.Enum("Colour", "RED BLUE")

    def varied(own):
        containers = collections.defaultdict(lambda: 0), collections.deque([1], 3), np.arange(3)
        return [*containers, Entry({1}), colour.RED, random.Random(1), own.values, own.peer.rng]

    assert peers.explore("ring:3", algorithm=keeping(varied), **NOTHING).states == 2**6


def test_a_state_that_grows_for_ever_ends_at_the_limit():
    endless = variant(Tally, invariant=classmethod(lambda cls, graph, values, memory: None))
    found = peers.explore("grid:1x2", algorithm=endless, max_states=500, **NOTHING)
    assert (found.complete, found.bounds, found.states) == (False, None, 500)
