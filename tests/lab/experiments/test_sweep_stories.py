"""`peers sweep` with a scenario, over graphs, and with a user's own columns."""

import csv
import json
from pathlib import Path

import networkx as nx
import pytest

pytestmark = pytest.mark.slow

OWN = """
import peers

class Own(peers.Algorithm):
    columns = ("time", "role")

    def __init__(self, peer):
        super().__init__(peer)
        peer.count("started")
        if peer.id == 5:
            peer.count("sixth", 3)

    def step(self, news, now):
        pass

    def values(self):
        return {"time": self.peer.id**2, "role": "follower" if self.peer.id else "leader"}
"""


@pytest.fixture
def sweep(cli):
    def invoke(line, story=None):
        if story is not None:
            Path("story").write_text(story.replace("; ", "\n"))
        return cli("sweep", *line.split(), *(["--scenario", "story"] if story else []), jobs=1)

    return invoke


def rows(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)["runs"]


def test_each_row_is_the_run_of_that_graph_and_scenario(sweep, run):
    story = "settle; churn 5/s; wait 1s; churn off; settle; crash 1"
    line = "--vary graph=ring:5,tree:7 --seeds 2 --delay 5ms --jitter 2ms --loss 5% --format json"
    found = rows(sweep(line, story))
    assert [(row["graph"], row["seed"]) for row in found] == [
        (graph, seed) for graph in ("ring:5", "tree:7") for seed in (0, 1)
    ]
    for row in found:
        faults = {"delay": "5ms", "jitter": "2ms", "loss": "5%", "seed": row["seed"]}
        stats = json.loads(run(row["graph"], clock="virtual", scenario="story", **faults).out)[
            "stats"
        ]
        assert all(row[key] == stats[key] for key in ("time", "messages", "bytes", "dropped"))
        assert 1 <= row["recovery_time"] < row["time"] - 1  # A crash is noticed after a second.
        assert row["churn_error"] > 1e-4 > row["error"]


def test_the_mean_error_weighs_each_wait_by_its_length(sweep):
    # The peers never notice the cut, so for a quarter of the time they hold a ring's values.
    story = "settle; wait 3s; cut 0 5; wait 1s; heal"
    line = "ring:6 --measures betweenness --suspect-after 10s --seeds 1"
    ring, path = (nx.betweenness_centrality(make(6)) for make in (nx.cycle_graph, nx.path_graph))
    wrong = max(abs(ring[node] - path[node]) for node in ring)
    (row,) = rows(sweep(f"{line} --format json", story))
    assert row["churn_error"] == pytest.approx(wrong / 4, abs=wrong / 50)

    # Where there is churn, the calm around it does not count.
    busy = "churn 10/s; wait 1s; churn off; settle"
    short, long = (
        rows(sweep(f"{line} --format json", f"settle; {busy}; wait {t}")) for t in ("1s", "9s")
    )
    assert short[0]["churn_error"] == long[0]["churn_error"] > 0


def test_a_failed_check_keeps_its_row_and_a_timeout_ends_its_run(sweep):
    outcome = sweep("ring:4 --seeds 1 --format json", "settle; cut 0 1; check")
    assert outcome.status == 1
    assert "line 3: check failed" in outcome.err
    assert not json.loads(outcome.out)["runs"][0]["settled"]
    line = "ring:4 --vary delay=1ms,500ms --timeout 900ms --seeds 1"
    quick, slow = rows(sweep(f"{line} --format json", "settle; wait 1s"))
    assert (quick["settled"], slow["settled"], slow["churn_error"]) == (True, False, None)
    assert list(quick) == list(slow)
    assert "in churn" not in sweep(line, "settle; wait 1s").out


@pytest.mark.parametrize(
    ("line", "story", "cause"),
    [
        ("--vary graph=ring:9,ring:4", "crash 7", "with graph=ring:4, seed 0: story, line 1"),
        ("ring:4", "churn 1/s; wait 1s", "churn off"),
        ("ring:4 --churn 1/s", "settle", "cannot be combined"),
        ("ring:4 -o story --format csv", "settle", "--scenario"),
        ("--vary loss=0%,1%", None, "give a GRAPH"),
        ("--vary graph=ring:4,nothing.txt", None, "nothing.txt"),
    ],
)
def test_a_mistake_is_found_before_any_run(sweep, line, story, cause):
    outcome = sweep(line, story)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_own_columns_and_counts_follow_the_released_ones(sweep):
    Path("own.py").write_text(OWN)
    outcome = sweep("--vary graph=ring:3,ring:6 --algorithm own.py:Own --seeds 1 --format csv")
    small, large = csv.DictReader(outcome.out.splitlines())
    released = "graph seed settled time messages bytes dropped suspicions visits_made"
    assert " ".join(list(large)[:9]) == released
    assert list(large.items())[9:] == [
        *[("own_time", str(55 / 6)), ("time_min", "0"), ("time_max", "25"), ("time_distinct", "6")],
        *[("role", "follower"), ("role_min", ""), ("role_max", ""), ("role_distinct", "2")],
        *[("sixth", "3"), ("started", "6")],
    ]
    assert (small["sixth"], small["started"]) == ("0", "3")
