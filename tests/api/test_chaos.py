"""`peers.chaos`."""

import asyncio
import json
import subprocess
import sys

import networkx as nx
import pytest

import peers

pytestmark = pytest.mark.usefixtures("brief_shrinking")


def forgetful():
    class Forgetful(peers.Algorithm):
        """It counts its neighbours, and never notices that one has gone."""

        columns = ("degree",)
        degree = 0

        def step(self, news, now):
            self.degree = max(self.degree, len(self.peer.neighbours))

        def values(self):
            return {"degree": self.degree}

        @classmethod
        def check(cls, graph, values):
            for node, row in values.items():
                assert row["degree"] == graph.degree[node], f"{node} miscounts"

    return Forgetful


@pytest.mark.parametrize("graph", ["tree:6", nx.grid_2d_graph(2, 3)], ids=["random", "objects"])
def test_a_failure_holds_a_scenario_and_a_seed_that_replay_it(graph, tmp_path):
    algorithm, log = forgetful(), tmp_path / "events.jsonl"
    with pytest.raises(peers.CheckError, match="miscounts") as caught:
        peers.chaos(graph, algorithm=algorithm, seed=40, jobs=2, events=log)
    error = caught.value
    assert error.scenario.rstrip() in error.__notes__
    assert "miscounts" in json.dumps(json.loads(log.read_text().splitlines()[-1]))

    (path := tmp_path / "failure.scenario").write_text(error.scenario)
    with pytest.raises(peers.CheckError) as again:
        peers.run(graph, algorithm=algorithm, scenario=path, seed=error.seed, clock="virtual")
    assert str(again.value).endswith(str(error).removeprefix(f"seed {error.seed}: "))
    assert (again.value.scenario, again.value.seed) == (None, None)


def test_an_event_log_replaces_only_an_earlier_one(cli, tmp_path):
    (path := tmp_path / "notes.txt").write_text("my notes")
    with pytest.raises(peers.InputError, match="is no event log"):
        peers.chaos("ring:3", algorithm=forgetful(), events=path)
    outcome = cli("chaos", "ring:3", events=path)
    assert (outcome.status, path.read_text()) == (2, "my notes")
    assert "is no event log" in outcome.err

    peers.run("ring:3", clock="virtual", events=(log := tmp_path / "log"))
    earlier = log.read_text()
    peers.chaos("ring:3", 1, steps=1, events=log)
    assert log.read_text() == earlier
    with pytest.raises(peers.CheckError):
        peers.chaos("ring:3", algorithm=forgetful(), events=log)
    assert "miscounts" in log.read_text()


def test_a_log_that_cannot_be_written_does_not_cost_the_scenario(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    with pytest.raises(peers.CheckError, match="miscounts") as caught:
        peers.chaos("ring:3", algorithm=forgetful())
    assert caught.value.scenario.endswith("settle\ncheck\n")
    assert any("event log is lost" in note for note in caught.value.__notes__)


def test_a_pass_warns_of_what_was_not_tested():
    class Unchecked(peers.Algorithm):
        def step(self, news, now):
            self.peer.params.get("fanout")

        def invariant(self, graph, values, memory):
            raise AssertionError

    with pytest.warns(UserWarning, match="invariant|parameter") as caught:
        peers.chaos("ring:3", 1, steps=1, algorithm=Unchecked, param={"fanout": 1, "fanot": 2})
    never_called, misspelt = (str(each.message) for each in caught)
    assert "never calls Unchecked.invariant" in never_called
    assert "'fanot'; did you mean 'fanout'" in misspelt


def test_it_works_inside_a_running_loop_and_reads_pairs_once():
    async def search():
        return peers.chaos(iter([(1, 2), (2, 3)]), 3, steps=3, only=["loss", "link"])

    assert asyncio.run(search()) == "3 of 3 seeds passed"


def test_a_script_needs_no_main_guard(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import peers\n"
        "class Idle(peers.Algorithm): ...\n"
        "print(peers.chaos('ring:3', 2, steps=1, jobs=2))\n"
        "print(peers.chaos('ring:3', 2, steps=1, jobs=2, algorithm=Idle))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert done.stdout.count("2 of 2 seeds passed") == 2, done.stderr
    assert "Idle has no check" in done.stdout


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"seeds": 0}, "`seeds` must be a whole number from 1"),
        ({"steps": -1}, "`steps` must be a whole number from 0"),
        ({"only": "crsh"}, "did you mean 'crash'"),
        ({"only": "no-jion"}, "did you mean 'no-join'"),
        ({"only": "loss,no-join"}, "'loss' cannot stand beside"),
        ({"only": "no-tell"}, "cannot be left out"),
        ({"only": "topology"}, "can only be left out"),
        ({"only": []}, "at least one kind of event"),
        ({"only": 3}, "--only"),
        ({"only": "tell"}, "needs an --algorithm that has a `workload`"),
        ({"clock": "real"}, "chaos takes no clock"),
        ({"events": "no/such/folder/log"}, "cannot write"),
    ],
)
def test_bad_keywords_are_named(keywords, cause):
    with pytest.raises(peers.InputError, match=cause):
        peers.chaos("ring:3", **keywords)
