"""`peers.sweep`, against the command and against `peers.run`."""

import io
import json
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import peers

pytestmark = pytest.mark.slow

SCRIPT = """
import peers

class Mine(peers.Algorithm):
    columns = ("one",)

    def values(self):
        return {"one": 1}

print("started")
for algorithm in (None, Mine):
    result = peers.sweep("ring:3", {"loss": [0, 0.1]}, seeds=1, jobs=2, algorithm=algorithm)
    print([run.get("one") for run in result.to_dict()["runs"]])
"""


def test_it_gives_what_the_command_gives(cli):
    pandas = pytest.importorskip("pandas")
    line = "sweep tree:6 --vary loss=0%,20% --vary delay=5ms,9ms --seeds 2 --seed 3 --jobs 1"
    vary = {"loss": ["0%", "20%"], "delay": ["5ms", "9ms"]}
    result = peers.sweep("tree:6", vary=vary, seeds=2, seed=3)
    assert f"{result}\n" == cli(*line.split()).out
    assert result.to_dict() == json.loads(cli(*line.split(), format="json").out)
    written = io.StringIO(cli(*line.split(), format="csv").out)
    pandas.testing.assert_frame_equal(result.to_pandas(), pandas.read_csv(written))


def test_numbers_stand_for_the_same_values_as_text():
    numbers = {"loss": np.linspace(0, 0.1, 2), "churn": np.arange(1, 3) * 4}
    texts = {"loss": ["0%", "10%"], "churn": ["4/s", "8/s"]}
    assert (
        peers.sweep("ring:4", numbers, seeds=1, churn_for=0.5).to_dict()
        == peers.sweep("ring:4", texts, seeds=1, churn_for="500ms").to_dict()
    )


def test_graphs_of_every_form_are_varied_and_each_row_is_a_run():
    def graphs():
        pairs = ((n, n + 1) for n in range(3))  # It can be read only once.
        return ["random:7:0.5", nx.Graph(nx.star_graph(4), name="star"), pairs]

    options = {"loss": 0.1, "teleport": 1}
    rows = peers.sweep(vary={"graph": graphs()}, seeds=2, **options).to_dict()["runs"]
    assert [row["graph"] for row in rows[::2]] == ["random:7:0.5", "star", "graph 3"]
    for seed in (0, 1):
        for row, graph in zip(rows[seed::2], graphs(), strict=True):
            stats = peers.run(graph, clock="virtual", seed=seed, **options).stats
            assert (row["time"], row["bytes"]) == (stats["time"], stats["bytes"])


async def test_a_local_class_runs_inside_an_event_loop_whatever_the_jobs():
    class Degree(peers.Algorithm):
        columns = ("degree",)

        def values(self):
            return {"degree": len(self.peer.neighbours)}

    result = peers.sweep(nx.star_graph(3), {"loss": [0, 0.1]}, seeds=1, jobs=2, algorithm=Degree)
    assert [(row["degree"], row["degree_max"]) for row in result.to_dict()["runs"]] == [
        (1.5, 3)
    ] * 2


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert (done.stdout, done.stderr) == ("started\n[None, None]\n[1, 1]\n", "")


def test_an_error_names_its_run_and_holds_the_finished_ones():
    class Small(peers.Algorithm):
        def step(self, news, now):
            if self.peer.name == "5":
                raise ValueError("too many")

        @classmethod
        def check(cls, graph, values):
            assert len(graph) < 4

    with pytest.raises(peers.CheckError, match="with graph=ring:4, seed 7 settled") as caught:
        peers.sweep(vary={"graph": ["ring:4", "ring:3"]}, seeds=1, seed=7, algorithm=Small)
    assert len(caught.value.sweep.to_dict()["runs"]) == 2
    with pytest.raises(peers.AlgorithmError, match=r"graph=ring:6, seed 0.*2 of 4 runs") as caught:
        peers.sweep(vary={"graph": ["ring:3", "ring:6"]}, seeds=2, algorithm=Small)
    assert [row["graph"] for row in caught.value.sweep.to_dict()["runs"]] == ["ring:3"] * 2


def test_a_scenario_needs_nothing_varied_and_the_result_is_drawn(tmp_path):
    pytest.importorskip("matplotlib")
    (tmp_path / "story").write_text("settle\ncrash 0\n")
    result = peers.sweep(nx.cycle_graph(4), scenario=tmp_path / "story", seeds=1)
    (row,) = result.to_dict()["runs"]
    assert 1 <= row["recovery_time"] < 2  # A crash is noticed after a second.
    result.plot(tmp_path / "a.svg")
    assert "time to settle after the last change" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"vary": None}, "one or two names"),
        ({"vary": ["loss"]}, "one or two names"),
        ({"vary": {"loss": "1%,2%"}}, "needs a list of values for 'loss'"),
        ({"vary": {"loss": 0.1}}, "needs a list"),
        ({"vary": {"loss": []}}, "is empty"),
        ({"vary": {"loss": [None]}}, "None is not a percentage"),
        ({"vary": {"loss": [10]}}, "above 100%"),
        ({"vary": {"loss": [0.1, "10%"]}}, "10% repeats"),
        ({"vary": {"los": [0]}}, "did you mean 'loss'"),
        ({"vary": {"graph": ["ring:4"]}}, "both given and varied"),
        ({"graph": None, "vary": {"graph": nx.path_graph(3)}}, "needs a list"),
        ({"graph": None}, "give a graph"),
        ({"loss": 0}, "both given and varied"),
        ({"seeds": 0}, "`seeds` must be"),
        ({"jobs": 1.5}, "`jobs` must be"),
        ({"churn": -1}, "is not a rate"),
        ({"events": "a.jsonl"}, "keeps no event log"),
        ({"workers": 2}, "takes no workers=2"),
        ({"clock": "real"}, "takes no clock='real'"),
        ({"dealy": 1}, "did you mean 'delay'"),
    ],
)
def test_bad_input_names_its_cause(keywords, message):
    with pytest.raises(peers.InputError, match=message):
        peers.sweep(**{"graph": "ring:3", "vary": {"loss": [0]}, **keywords})
