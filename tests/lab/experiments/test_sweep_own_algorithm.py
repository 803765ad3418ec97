"""Sweeps of a user's algorithm: its parameters, its invariant, and one that is never quiet."""

import csv
import json
from pathlib import Path

import pytest

import peers

pytestmark = pytest.mark.slow

OWN = """
import peers

class Echo(peers.Algorithm):
    columns = ("x", "other")

    def values(self):
        return {"x": repr(self.peer.params["Fan_out"]), "other": self.peer.params.get("other")}

class Rare(peers.Algorithm):
    def step(self, news, now):
        self.peer.params.get("fanout")
        if self.peer.name == "4":
            self.peer.params.get("rare")

class Ping(peers.Message):
    pass

class Timer(peers.Algorithm):
    '''It pings each neighbour at 0, 0.25 s and so on, and is ready `after` its links changed.'''

    messages = (Ping,)
    columns = ("ready",)
    never_quiet = raw_links = True
    grace_s = 2

    def __init__(self, peer):
        super().__init__(peer)
        self.due, self.ready_at, self.ready = 0, 0, False

    def step(self, news, now):
        if news.links:
            self.ready_at = now + self.peer.params.get("after", 1.1)
        if now >= self.due:
            self.due += 0.25
            self.peer.send(self.peer.neighbours, Ping())
            self.peer.count("rounds")
        self.ready = now >= self.ready_at
        return self.due if self.ready else min(self.due, self.ready_at)

    def values(self):
        return {"ready": self.ready}

class Checked(Timer):
    @classmethod
    def check(cls, graph, values):
        assert all(row["ready"] for row in values.values())

class Guarded(Checked):
    @classmethod
    def invariant(cls, graph, values, memory):
        assert len(graph) < 4 or not any(row["ready"] for row in values.values()), "too many"

class Beside(Checked):
    raw_links = False
"""


@pytest.fixture
def sweep(cli):
    Path("own.py").write_text(OWN)

    def invoke(name, line, story=None):
        if story is not None:
            Path("story").write_text(story.replace("; ", "\n"))
            line += " --scenario story"
        algorithm = ["--algorithm", f"own.py:{name}"] if name else []
        return cli("sweep", "--jobs", 1, "--seeds", 1, *algorithm, *line.split())

    return invoke


@pytest.fixture
def runs(sweep):
    def succeed(name, line, story=None):
        outcome = sweep(name, f"{line} --format json", story)
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)["runs"]

    return succeed


def about(seconds):
    return pytest.approx(seconds, abs=0.002)


def test_a_parameter_keeps_its_name_its_type_and_the_fixed_ones(runs):
    rows = runs("Echo", "ring:3 --vary loss=0,1% --vary param.Fan_out=2,0.5,all --param other=7")
    assert [(row["loss"], row["param.Fan_out"], row["x"], row["other"]) for row in rows] == [
        (loss, value, repr(value), 7) for loss in (0, 0.01) for value in (2, 0.5, "all")
    ]


def test_python_varies_parameters_of_every_plain_type_and_draws_them(sweep):
    pytest.importorskip("matplotlib")
    vary = {"param.Fan_out": [None, True, "3", 0.5], "param.other": ["$^", 1]}
    result = peers.sweep("ring:3", vary, seeds=1, algorithm="own.py:Echo")
    assert [row["x"] for row in result.to_dict()["runs"][::2]] == ["None", "True", "3", "0.5"]
    result.plot("a.svg")
    assert "param.other $^" in Path("a.svg").read_text()
    with pytest.raises(peers.InputError, match="'other' is a list"):
        peers.sweep("ring:3", {"param.other": [[1]]}, algorithm="own.py:Echo")


@pytest.mark.parametrize(
    ("name", "line", "cause"),
    [
        (None, "--vary param.x=1,2", "--vary param.x needs an --algorithm"),
        ("Echo", "--vary param.x=1,2 --param x=1", "--param x is both given and varied"),
        ("Echo", "--vary param.x=1 --vary param.x=2", "names param.x twice"),
        ("Echo", "--vary param.x=1,1.0", "1.0 repeats"),
        ("Echo", "--vary param.=1", "did you mean 'param.NAME'"),
        ("Echo", "--vary param.x=1 --events a.jsonl", "a sweep keeps no event log: repeat"),
        ("Echo", "--vary param.x=1 --param y", "--param: 'y' is not NAME=VALUE"),
    ],
)
def test_a_misplaced_option_is_refused_before_any_run(sweep, name, line, cause):
    outcome = sweep(name, f"ring:3 {line}")
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_an_unknown_parameter_ends_the_sweep_after_its_first_value(sweep):
    outcome = sweep("Rare", "ring:3 --vary loss=0,1% --vary param.fanuot=1,2,3 --seeds 2 -o a.csv")
    assert outcome.status == 2
    assert "looked up the parameter 'fanuot'; did you mean 'fanout'?" in outcome.err
    assert "the results are of 4 of 12 runs" in outcome.err
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [row["param.fanuot"] for row in rows] == ["1"] * 4


def test_a_parameter_that_only_some_runs_look_up_is_known(sweep):
    outcome = sweep("Rare", "--vary graph=ring:3,ring:5 --vary param.rare=1,2 --param spare=1")
    assert outcome.status == 0
    assert outcome.err.startswith("note: no peer looked up the parameter 'spare'")
    with pytest.warns(UserWarning, match="no peer looked up the parameter 'spare'"):
        peers.sweep("ring:3", {"loss": [0]}, seeds=1, algorithm="own.py:Rare", param={"spare": 1})


def test_time_and_messages_run_until_the_check_began_to_hold(runs):
    rows = runs("Checked", "ring:3 --vary param.after=0.6,3.1")
    assert [row["time"] for row in rows] == [about(0.6), about(3.1)]
    assert [(row["rounds"], row["messages"]) for row in rows] == [(3 * 3, 6 * 3), (3 * 13, 6 * 13)]
    assert {(row["settled"], row["judged"], row["grace"]) for row in rows} == {(True, "check", 2)}


def test_the_time_after_churn_and_after_a_scenario_leaves_out_the_grace(runs):
    calm, stormy = runs("Checked", "ring:5 --vary churn=0,50/s --churn-for 1s")
    assert (calm["time"], calm["rounds"]) == (0, 5 * 4)
    assert 0.9 < stormy["time"] <= 1.1
    for ending in ("", "; settle; check", "; wait 9s; stop"):
        (row,) = runs("Checked", "ring:5", f"wait 4s; link add 0 2{ending}")
        assert (row["recovery_time"], row["time"]) == (about(1.1), about(5.1))
        assert (row["settled"], row["rounds"]) == (True, 5 * 21)


def test_a_measure_beside_it_must_have_settled_too(runs):
    line = "ring:6 --measures closeness --param after=0.1 --vary delay=1ms,200ms"
    quick, slow = runs("Beside", line)
    assert quick["time"] == about(0.1)
    assert 3 * 0.2 <= slow["time"] < 2  # The farthest peer is three hops away.


def test_a_stop_or_a_timeout_ends_a_run_unsettled(runs):
    (stopped,) = runs("Checked", "ring:3", "churn 1/s; wait 600ms; stop")
    (late,) = runs("Checked", "ring:3 --vary param.after=9 --timeout 600ms")
    for row in (stopped, late):
        assert (row["settled"], row["time"], row["rounds"]) == (False, about(0.6), 3 * 3)


@pytest.mark.parametrize(
    ("name", "by", "words"),
    [("Checked", "check", "check began to hold for 2s"), ("Timer", "time", "with no check")],
)
def test_each_output_says_how_the_runs_were_judged(sweep, name, by, words):
    pytest.importorskip("matplotlib")
    outcome = sweep(name, "ring:3 --vary loss=0 -o a.csv --plot a.svg")
    assert words in outcome.out.splitlines()[0]
    assert words in Path("a.svg").read_text()
    (row,) = csv.DictReader(Path("a.csv").read_text().splitlines())
    assert (row["judged"], float(row["time"])) == (by, about(1.1 if by == "check" else 2))


@pytest.mark.parametrize(
    ("more", "story", "time"), [("", None, 1.1), ("", "wait 3s", 1.1), ("--churn 0", None, 0)]
)
def test_a_breach_fails_its_run_and_the_others_go_on(sweep, more, story, time):
    line = f"--vary graph=ring:4,ring:3 --seed 5 --seeds 2 --format json {more}"
    outcome = sweep("Guarded", line, story)
    assert outcome.status == 1
    assert "with graph=ring:4, seed 5 stopped: " in outcome.err
    assert "2 of 4 runs failed" in outcome.err
    assert "did not settle" not in outcome.err
    broken, _, sound, _ = json.loads(outcome.out)["runs"]
    assert (broken["settled"], broken["time"]) == (False, about(time))
    assert "Guarded.invariant: too many" in broken["failure"]
    assert (sound["settled"], sound["failure"]) == (True, None)


def test_the_table_and_the_plot_count_the_failed_runs(sweep):
    pytest.importorskip("matplotlib")
    outcome = sweep("Guarded", "--vary graph=ring:4,ring:3 --plot a.svg")
    _, heading, _, *rows = (line.split()[:3] for line in outcome.out.splitlines())
    assert heading == ["graph", "settled", "failed"]
    assert rows == [["ring:4", "0/1", "1/1"], ["ring:3", "1/1", "0/1"]]
    assert "FAILED: 1 of 2 runs" in Path("a.svg").read_text()
