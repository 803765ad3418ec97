"""`peers sweep`. Its rows are checked against `peers run`, and its summaries against its rows."""

import csv
import json
import statistics
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from peers.lab.records.export import plotting
from peers.lab.swarm import executor


@pytest.fixture
def sweep(cli):
    return lambda line, **options: cli("sweep", *line.split(), **{"jobs": 1, **options})


@pytest.fixture
def runs(sweep):
    """The rows of a sweep that has to succeed."""

    def succeed(line):
        outcome = sweep(line, format="json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)["runs"]

    return succeed


@pytest.fixture
def drawn(monkeypatch):
    """The figures that get saved."""
    pytest.importorskip("matplotlib")
    figures, save = [], plotting.save
    monkeypatch.setattr(plotting, "save", lambda f, path: (figures.append(f), save(f, path)))
    return figures


@pytest.mark.slow
def test_each_row_is_the_run_that_peers_run_makes(runs, run):
    rows = runs("tree:9 --vary loss=0%,35% --vary delay=5ms,20ms --seeds 2 --seed 7")
    assert [(row["loss"], row["delay"], row["seed"]) for row in rows] == [
        (loss, delay, seed) for loss in (0, 0.35) for delay in (0.005, 0.02) for seed in (7, 8)
    ]
    for row in rows:
        faults = {"loss": f"{row['loss']:.0%}", "delay": f"{row['delay']}s"}
        stats = json.loads(run("tree:9", clock="virtual", seed=row["seed"], **faults).out)["stats"]
        assert row["settled"]
        assert row["error"] <= 1e-8
        for name in ("time", "messages", "bytes", "dropped"):
            assert row[name] == stats[name]


def test_the_csv_is_the_same_in_one_process_and_in_two(sweep, tmp_path):
    line = "karate --vary loss=0%,10%,30% --delay 20ms --seeds 2"
    assert sweep(line, output="runs.csv", jobs=2).status == 0
    again = sweep(line, format="csv").out
    assert (tmp_path / "runs.csv").read_text() == again
    assert len(again.splitlines()) == 1 + 3 * 2


def test_unsettled_runs_are_counted_and_stay_in_the_summary(sweep, tmp_path):
    outcome = sweep("ring:6 --vary loss=0%,30% --timeout 3s --seeds 9 -o runs.csv")
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    lossy = [row for row in rows if row["loss"] == "0.3"]
    stopped = [row for row in lossy if row["settled"] == "false"]
    assert (outcome.status, len(lossy)) == (0, 9)
    assert 0 < len(stopped) < 9
    assert [float(row["time"]) for row in stopped] == pytest.approx([3] * len(stopped), abs=1e-3)
    assert f"{len(stopped)} of 18 runs did not settle" in outcome.err
    counts = [int(row["messages"]) for row in lossy]
    label, settled, _, _, median, extremes, *_ = outcome.out.splitlines()[-1].split()
    assert (label, settled) == ("30%", f"{9 - len(stopped)}/9")
    assert median == f"{statistics.median(counts):,}"
    assert extremes == f"{min(counts):,}..{max(counts):,}"


def test_surfers_get_only_their_own_options_and_an_early_stop_has_its_true_error(runs, run):
    split, walk, paper = runs(
        "karate --vary method=split,walk,paper --visits 300 --known-size --seeds 1"
    )
    assert [row["settled"] for row in (split, walk, paper)] == [True, False, False]
    assert walk["visits_made"] == paper["visits_made"] == 300
    ranks = run("karate", "--known-size", pagerank="paper", visits=300, clock="virtual")
    links = nx.to_numpy_array(nx.karate_club_graph(), weight=None)
    exact = np.linalg.solve(np.eye(34) - 0.85 * links / links.sum(axis=0), np.full(34, 0.15 / 34))
    error = sum(abs(rank - exact[int(node)]) for node, rank in ranks.column("pagerank").items())
    assert paper["error"] == paper["error_pagerank"] == pytest.approx(error)


def test_a_spell_of_churn_is_the_scenario_that_the_manual_gives(runs, run, tmp_path):
    calm, stormy = runs("grid:3x3 --vary churn=0,40/s --churn-for 1s --delay 20ms --seeds 1")
    assert calm["churn_error"] <= 1e-8 < 1e-3 < stormy["churn_error"]
    assert calm["time"] == 0
    assert stormy["settled"]
    assert stormy["error"] <= 1e-8
    (tmp_path / "spell").write_text("settle\nchurn 40/s\nwait 1s\nchurn off\n")
    cold, whole = (
        json.loads(run("grid:3x3", *more, clock="virtual", delay="20ms").out)["stats"]
        for more in ([], ["--scenario", "spell"])
    )
    assert stormy["time"] == pytest.approx(whole["time"] - cold["time"] - 1, rel=0.05)
    assert stormy["messages"] == pytest.approx(whole["messages"] - cold["messages"], rel=0.05)


def test_a_fixed_rate_of_churn_applies_to_every_point(runs):
    rows = runs("ring:5 --vary delay=10ms,40ms --churn 30/s --churn-for 500ms --seeds 1")
    assert all(row["churn_error"] > 1e-3 for row in rows)


def test_a_run_that_settles_wrongly_fails_the_sweep_after_its_results(sweep, monkeypatch):
    compare = executor.compare
    monkeypatch.setattr(
        executor, "compare", lambda *given, rough: replace(compare(*given), failure="off")
    )
    outcome = sweep("ring:3 --vary loss=5% --seeds 1")
    assert outcome.status == 1
    assert "1/1" in outcome.out
    assert "with loss=5%, seed 0 settled wrongly: off" in outcome.err


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")  # such as a layout that collapses
def test_the_plot_shows_every_run_and_counts_the_unsettled(runs, drawn, tmp_path):
    rows = runs("paper --vary loss=0%,20% --vary method=split,walk --visits 50 --seeds 3 -o a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    for axes, column in zip(drawn[0].axes, ("time", "messages", "error"), strict=True):
        marks = [marks for marks in axes.collections if hasattr(marks, "get_sizes")]
        heights = [y for each in marks for _, y in each.get_offsets()]
        assert sorted(heights) == sorted(row[column] for row in rows)
        assert axes.get_ylim()[0] <= min(heights) <= max(heights) <= axes.get_ylim()[1]
    assert [text.get_text() for text in drawn[0].axes[0].texts] == ["3", "3"]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "line",
    ["--vary churn=0,1/s,100/s --measures degree", "--vary method=walk", "--vary tol=1e-2,1e-8"],
)
@pytest.mark.slow
def test_zeros_single_values_and_wide_ranges_can_be_drawn(sweep, drawn, tmp_path, line):
    assert sweep(f"ring:4 {line} --seeds 1 --plot a.svg").status == 0
    assert "<svg" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "give --vary once or twice"),
        ("--vary loss=1% --vary delay=1s --vary jitter=1s", "once or twice"),
        ("--vary los=1%", "did you mean 'loss'?"),
        ("--vary loss", "a value is missing"),
        ("--vary loss=1%,,2%", "a value is missing"),
        ("--vary loss=0%,10", "did you mean 10%?"),
        ("--vary delay=1s,1000ms", "1000ms repeats"),
        ("--vary tol=small", "'small' is not a number"),
        ("--vary visits=1.5", "not a whole number"),
        ("--vary method=walk --vary pagerank=split", "names pagerank twice"),
        ("--vary loss=1% --loss 2%", "--loss is both given and varied"),
        ("--vary churn=1/s --churn off", "--churn is both given and varied"),
        ("--vary method=split,wakl", "did you mean 'walk'?"),
        ("--vary damping=0.5,1", "with damping=1: --damping must be"),
        ("--vary method=split,walk --known-size", "--known-size applies to"),
        ("--vary betweenness=general,tree", "needs a forest"),
        ("--vary churn=5", "did you mean 5/s?"),
        ("--vary loss=1% --churn fast", "--churn: 'fast'"),
        ("--vary loss=1% --churn-for 1s", "--churn-for needs a rate"),
        ("--vary churn=1/s --churn-for 0", "above zero"),
        ("--vary loss=1% -o runs.xls", "cannot tell the format"),
        ("--vary loss=1% -o nowhere/runs.csv", "no directory"),
        ("--vary loss=1% --plot runs.csv", "must end in .png"),
        ("--vary loss=1% -o a.png --plot a.png", "which is also -o"),
    ],
)
def test_bad_input_is_refused_before_any_run(sweep, monkeypatch, line, message):
    monkeypatch.delattr("peers.lab.experiments.sweep.plan.spread")
    outcome = sweep(f"karate {line}")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_the_graph_is_neither_overwritten_nor_played_as_a_trace(sweep, edge_list):
    edge_list("a b 1; b c 9")
    assert "also GRAPH" in sweep("links.txt --vary loss=1% -o links.txt").err
    temporal = sweep("links.txt --vary loss=1% --columns source,target,time --window 2s")
    assert "cannot play a temporal file" in temporal.err


def test_only_a_plot_needs_matplotlib(sweep, monkeypatch):
    for module in ("matplotlib", "matplotlib.figure"):
        monkeypatch.setitem(sys.modules, module, None)
    assert sweep("ring:3 --vary loss=1% --seeds 1").status == 0
    outcome = sweep("ring:3 --vary loss=1% --plot a.png")
    assert (outcome.status, outcome.out) == (2, "")
    assert "`plot` extra" in outcome.err
