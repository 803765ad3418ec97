"""`peers plot` into CSV, and with `--column`."""

import csv
import json
from pathlib import Path

import networkx as nx
import pytest

from peers.lab.records.timeline.charts import draw_column
from peers.lab.records.timeline.reader import open_log
from tests.support.paths import VERSION_1_LOG

WORDS = """
import peers

class Words(peers.Algorithm):
    columns = ("role", "number")

    def step(self, news, now):
        pass

    def values(self):
        return {"role": "_$end$" if self.peer.id < 3 else "=inner", "number": self.peer.id}
"""


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def chart_of(column):
    pytest.importorskip("matplotlib")
    with open_log(Path("log.jsonl")) as log:
        chart = draw_column(log, column, lambda share: None).axes[0]
    return chart, [text.get_text() for text in chart.get_legend().get_texts()]


@pytest.mark.parametrize("scale", ["standard", "raw", "sum"])
def test_the_csv_has_each_snapshot_with_its_counts_and_errors(run, cli, scale):
    Path("story").write_text("settle\ncut 0 1\ncut 1 2\ncrash 5\nwait 300ms\n")
    options = {"clock": "virtual", "scenario": "story", "snapshots": "log.jsonl", "scale": scale}
    stats = json.loads(run("ring:8", "--traffic", **options).out)["stats"]
    assert cli("plot", "log.jsonl", output="series.csv").status == 0
    rows = rows_of("series.csv")
    assert len(rows) == Path("log.jsonl").read_text().count('"type":"snapshot"')
    counts = ["time", "settled", "running", "links", "messages", "bytes", "dropped"]
    measured = ["out_degree", "in_degree", "closeness", "harmonic", "betweenness", "pagerank"]
    errors = [f"error_{name}" for name in (*measured, "size")]
    assert list(rows[0]) == counts + errors
    end = [stats["time"], "true", 7, 8, stats["messages"], stats["bytes"], stats["dropped"]]
    assert [rows[-1][name] for name in counts] == list(map(str, end))
    assert all(float(r[name]) < 1e-8 for r in rows if r["settled"] == "true" for name in errors)

    # Until the peers notice the silence, they hold the ring's values.
    stale = next(row for row in rows if row["running"] == "7")
    left = nx.Graph([(2, 3), (3, 4), (6, 7), (7, 0)])
    left.add_node(1)
    for name, measure in (
        ("harmonic", nx.harmonic_centrality),
        ("betweenness", lambda graph: nx.betweenness_centrality(graph, normalized=False)),
    ):
        held, right = measure(nx.cycle_graph(8)), measure(left)
        pairs = 15 if name == "betweenness" else 1
        error = max(abs(held[node] - right[node]) for node in left) / pairs
        assert float(stale[f"error_{name}"]) == pytest.approx(error)


def test_a_released_log_gives_its_csv(cli):
    assert cli("plot", VERSION_1_LOG, output="series.csv").status == 0
    last = rows_of("series.csv")[-1]
    errors = {name: float(value) for name, value in last.items() if name.startswith("error_")}
    assert errors.keys() >= {"error_closeness", "error_betweenness", "error_pagerank"}
    assert max(errors.values()) < 1e-8


@pytest.mark.slow
def test_a_column_of_ones_own_is_drawn_whether_numbers_or_text(run, cli):
    Path("words.py").write_text(WORDS)
    Path("story").write_text("settle\ncrash 249\nwait 100ms\nrestart 249\n")
    options = {"clock": "virtual", "scenario": "story", "snapshots": "log.jsonl", "every": "50ms"}
    run("ring:250", algorithm="words.py:Words", **options)

    chart, keys = chart_of("number")
    assert keys[:8] == [*map(str, range(249, 243, -1)), "200 of the other 244", "median"]
    assert set(chart.lines[0].get_ydata().tolist()) == {249, None}
    assert chart.lines[-1].get_ydata()[-1] == 124.5

    chart, keys = chart_of("role")
    assert keys[:2] == ["=inner", r" _\$end\$"]
    assert [layer.get_paths()[0].vertices[:, 1].max() for layer in chart.collections[:2]] == [
        247,
        250,
    ]
    assert cli("plot", "log.jsonl", column="role", output="role.svg").status == 0

    assert cli("plot", "log.jsonl", column="role", output="role.csv").status == 0
    last = rows_of("role.csv")[-1]
    assert (last["settled"], last["node"], last["role"]) == ("true", "249", "'=inner")


def test_an_unknown_column_is_refused_with_advice(cli):
    outcome = cli("plot", VERSION_1_LOG, column="pagerang", output="out.csv")
    assert outcome.status == 2
    assert "pagerank" in outcome.err
    assert not Path("out.csv").exists()
