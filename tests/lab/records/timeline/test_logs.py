"""Snapshot logs: writing them, reading them, and `peers plot`."""

import itertools
import json
import re
import time
from pathlib import Path

import networkx as nx
import pytest

from peers.lab.records.timeline.charts import draw
from peers.lab.records.timeline.reader import open_log
from peers.lab.records.timeline.series import error_series
from tests.support.live import up
from tests.support.paths import VERSION_1_LOG

STORY = "settle\nlink remove 0 1\ncrash 5\nsettle\ncut 2 3\nwait 300ms\n"


def replayed(path):
    """The header and the snapshots of a log, read as the manual says that a script may."""
    header, *lines = map(json.loads, Path(path).read_text().splitlines())
    snapshots = [{}]
    for line in lines:
        if line["type"] == "snapshot":
            snapshots.append(snapshots[-1] | line)
    return header, snapshots[1:]


def errors_of(path):
    with open_log(Path(path)) as log:
        return error_series(log, range(len(log.entries)), lambda share: None)


@pytest.fixture
def story(cli):
    Path("story.scenario").write_text(STORY)
    return {"clock": "virtual", "delay": "10ms", "scenario": "story.scenario"}


def test_a_log_has_the_start_each_period_and_each_settling(run, story):
    outcome = run("ring:8", snapshots="log.jsonl", every="250ms", **story)
    header, snapshots = replayed("log.jsonl")
    assert (header["version"], header["every_s"]) == (1, 0.25)
    times = [each["time"] for each in snapshots]
    assert times == sorted(times)
    for period in range(int(times[-1] / 0.25) + 1):
        assert any(abs(each - period * 0.25) < 0.005 for each in times)

    first, second, *_, last = (each for each in snapshots if each["settled"])
    assert first["values"]["closeness"] == pytest.approx([7 / 16] * 8)
    assert (len(second["graph"]["links"]), second["faults"]["crashed"]) == (7, [5])
    assert sorted(last["suspected"]) == [[2, 3], [3, 2], [4, 5], [6, 5]]
    logged = dict(zip(last["graph"]["nodes"], last["values"]["pagerank"], strict=True))
    assert logged == {**outcome.column("pagerank"), "5": None}


@pytest.mark.parametrize(
    "options", [{"loss": "10%"}, {"jitter": "5ms", "pagerank": "walk", "tol": 1e-3}], ids=str
)
@pytest.mark.slow
def test_a_log_changes_nothing_that_a_seeded_run_prints(run, story, options):
    alone = run("grid:2x4", **story, **options)
    for every in ("13ms", "100ms"):
        assert run("grid:2x4", snapshots=every, every=every, **story, **options) == alone


def test_a_log_is_not_overwritten_unasked(cli):
    Path("log.jsonl").write_text("precious")
    assert cli("run", "ring:4", snapshots="log.jsonl").status == 2
    assert Path("log.jsonl").read_text() == "precious"
    assert cli("run", "ring:4", "--overwrite", snapshots="log.jsonl").status == 0
    assert replayed("log.jsonl")[1][-1]["settled"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_is_a_clear_error(cli):
    outcome = cli("run", "ring:4", snapshots="/dev/full")
    assert (outcome.status, outcome.out) == (2, "")
    assert "cannot write /dev/full: No space" in outcome.err


def test_a_killed_swarm_leaves_a_log_that_opens(tmp_path):
    path = tmp_path / "log.jsonl"
    with up("ring:5", "--snapshots", path, "--every", "1h") as swarm:
        swarm.command("leave 0")
        while not swarm.request("GET", "/api/status")[1]["settled"]:  # nobody says `settle`
            time.sleep(0.02)
    with open_log(path) as log:
        last = log.frame(-1)
        assert [each["command"] for each in log.commands] == ["leave 0"]
    assert last["settled"]
    assert last["values"]["betweenness"] == pytest.approx([0, 2 / 3, 2 / 3, 0])


def test_version_1_opens_and_its_errors_are_those_against_networkx():
    _, snapshots = replayed(VERSION_1_LOG)
    errors = errors_of(VERSION_1_LOG)
    at = next(at for at, each in enumerate(snapshots) if each["faults"]["crashed"])
    graph = nx.Graph(["ad", "ac", "bc", "cd"])  # without the link a-b, and e has crashed
    for column, truth, total in [
        ("pagerank", nx.pagerank(graph, tol=1e-14, max_iter=500), sum),
        ("betweenness", nx.betweenness_centrality(graph), max),
        ("closeness", nx.closeness_centrality(graph), max),
    ]:
        values = dict(zip("abcde", snapshots[at]["values"][column], strict=True))
        expected = total(abs(values[name] - truth[name]) for name in truth)
        assert errors[column][at] == pytest.approx(expected)
        assert expected > 0.01
        assert errors[column][-1] < 1e-8


@pytest.mark.parametrize(
    "options",
    [
        {"scale": "sum"},
        {"scale": "raw", "direction": "in", "dangling": "backlinks", "damping": 0.5},
        {"forget": 0.5, "window": "0", "measures": "pagerank"},
    ],
    ids=str,
)
def test_the_error_ends_at_nothing_whatever_the_options(run, edge_list, options):
    Path("s").write_text("link remove a b\n" + "tick\n" * ("forget" in options) + "pause e\n")
    links = edge_list("a b; b c; c a; a c; c d; e a")
    run(links, "--directed", snapshots="log", scenario="s", clock="virtual", **options)
    for series in errors_of("log").values():
        assert series[-1] < 1e-8 < series[0]


@pytest.mark.parametrize(("weight", "least"), [("cost", 1), ("strength", 0)])
def test_the_weights_in_a_log_have_a_least_value(run, cli, weight, least):
    run("geometric:6:0.7", snapshots="log", clock="virtual", **{weight: "random"})
    log, first = Path("log").read_text(), re.compile(rf'("{weight}s":\[)[^,]+')
    Path("log").write_text(first.sub(rf"\g<1>{least}", log))
    assert cli("plot", "log", "-o", "good.csv").status == 0
    Path("log").write_text(first.sub(rf"\g<1>{least - 1}", log))
    assert "line 2: the line is damaged: its 'graph'" in cli("plot", "log", "-o", "bad.csv").err


def test_plot_draws_the_commands_and_notes_a_torn_last_line(cli):
    Path("torn.jsonl").write_text(VERSION_1_LOG.read_text()[:-20].replace("cut b c", "cut $^$ c"))
    outcome = cli("plot", "torn.jsonl", "-o", "out.svg")
    assert outcome.status == 0
    assert "left out line 16, which is cut short" in outcome.err
    drawn = Path("out.svg").read_text()
    assert all(
        text in drawn for text in ("link remove a b", "cut $^$ c", "pagerank", "messages a second")
    )
    assert cli("plot", VERSION_1_LOG, "-o", "out.png").status == 0
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"version":1', '"version":2', "log.jsonl is a version 2 snapshot log"),
        ('"version":1', '"version":"x"', "line 1: the header is damaged"),
        ('"damping":0.85', '"damping":7', "line 1: the header is damaged: its 'settings' is"),
        pytest.param('"damping":0.85', f'"damping":{10**400}', "header is damaged", id="huge"),
        ('{"format"', '0 1\n{"format"', "log.jsonl is not a snapshot log"),
        ('"links":[[0,1]', '"links":[[0,99]', "line 2: the line is damaged: its 'graph' is"),
        ('"size":[1,1,1,1,1]', '"size":[1]', "line 2: the line is damaged: its 'values' is"),
        ('"time":0.0,"settled"', '"time":NaN,"settled"', "line 2: the line is damaged"),
        ('"standard":{}}', '"standard"', "line 2: the line is damaged"),
        ('"type":"snapshot"', '"type":"other"', "has no snapshot"),
    ],
)
def test_a_bad_log_is_refused(cli, old, new, complaint):
    Path("log.jsonl").write_text(VERSION_1_LOG.read_text().replace(old, new))
    for words in (["plot", "-o", "out.png"], ["view", "--port", "0"]):
        outcome = cli(*words, "log.jsonl")
        assert outcome.status == 2
        assert complaint in outcome.err


def rate_chart(run, story, every):
    Path("s.scenario").write_text(story)
    run("ring:5", scenario="s.scenario", snapshots="a.jsonl", every=every, clock="virtual")
    with open_log(Path("a.jsonl")) as log:
        chart = draw(log, lambda share: None).axes[-1]
        return log, {patch.get_label(): patch for patch in chart.patches}, chart.patches


def test_a_plot_is_shaded_from_a_crash_and_not_from_the_next_snapshot(run):
    log, _, patches = rate_chart(run, "settle\nwait 1s\ncrash 2\nsettle\n", "1m")
    crashed_s = next(each["time"] for each in log.commands if each["command"] == "crash 2")
    settled_s = next(each.time for each in log.entries if each.settled and each.time > crashed_s)
    shade = patches[-1]
    assert (shade.get_x(), shade.get_width()) == pytest.approx((crashed_s, settled_s - crashed_s))


def test_a_plot_keeps_the_peak_rate_and_names_its_mean(run):
    log, lines, _ = rate_chart(run, "wait 3s\n", "10ms")
    peak = max(
        (after.stats["messages"] - before.stats["messages"]) / (after.time - before.time)
        for before, after in itertools.pairwise(log.entries)
        if after.time > before.time
    )
    assert max(lines["sent"].get_data().values) == pytest.approx(peak)
    assert any(label.startswith("sent, mean over 30") for label in lines)
