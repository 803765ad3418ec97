"""The formats of a result, `--top`, the progress bar, and the safety of `-o`."""

import csv
import errno
import io
import json
import os
import sys
from pathlib import Path

import pytest

from peers.peer.algorithms.degree import Degree
from tests.support.oracle import COLUMNS, assert_exact, expected
from topologies import load

PAPER = load("paper")


def rows_of(text):
    rows = csv.DictReader(io.StringIO(text))
    return {row.pop("node"): {name: float(cell) for name, cell in row.items()} for row in rows}


def disk_full(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.fixture
def old(tmp_path):
    """The result of an earlier run, alone in its directory."""
    path = tmp_path / "result.csv"
    path.write_text("precious")
    return path


def test_the_table_is_aligned_and_ranked_by_pagerank(cli):
    outcome = cli("run", "paper")
    header, _, *rows = outcome.out.splitlines()
    assert header.split() == ["node", *COLUMNS]
    assert [row.split()[0] for row in rows] == list("463521")
    assert float(rows[0].split()[6]) == pytest.approx(0.2963, abs=5e-5)
    assert {len(row) for row in rows} == {len(header)}
    assert outcome.err.startswith("settled in")


def test_json_has_the_verdict_the_nodes_and_the_stats(run):
    outcome = run("paper")
    result = json.loads(outcome.out)
    assert result["settled"] is True
    assert {"messages", "bytes", "dropped", "time"} <= set(result["stats"])
    assert list(outcome.nodes) == list("123456")


def test_csv_has_every_node_at_full_precision(run):
    nodes = rows_of(run("paper", format="csv", clock="virtual").out)
    assert nodes == run("paper", clock="virtual").nodes
    assert_exact(nodes, PAPER)


def test_csv_guards_formulas_and_json_alters_no_name(run, edge_list):
    path = edge_list("=1+1 @home; @home -5; -5 Zoë")
    assert list(run(path).nodes) == ["=1+1", "@home", "-5", "Zoë"]
    outcome = run(path, format="csv")
    assert list(rows_of(outcome.out)) == ["'=1+1", "'@home", "-5", "Zoë"]
    assert "spreadsheet" in outcome.err


def test_csv_keeps_guarded_names_apart_and_quotes_other_separators(run, tmp_path):
    (tmp_path / "g.csv").write_text('from,to\n=2*3,\'=2*3\n"k;=2*3",=2*3\n"k\t@x",=2*3\n')
    out = run("g.csv", format="csv").out
    assert list(rows_of(out)) == ["'=2*3'", "'=2*3", "k;=2*3", "k\t@x"]
    assert '\n"k;=2*3",' in out
    assert '\n"k\t@x",' in out
    assert list(rows_of(run("g.csv", format="csv", top=1).out)) == ["'=2*3'"]


@pytest.mark.parametrize("format", ["table", "csv"])
def test_a_name_cannot_steer_the_terminal(run, edge_list, format):
    table = run(edge_list("a \x1b[2Jb; a \x9b2Jc"), format=format).out
    assert "\x9b" not in table
    assert "\x1b" not in table
    assert r"\x1b[2Jb" in table


def test_sort_ranks_every_format_by_its_column(run, cli, edge_list):
    path = edge_list("a b; b c; c d; d e; e f; e g")
    assert next(iter(run(path, top=1).nodes)) == "e"
    assert list(run(path, sort="closeness").nodes)[:3] == ["d", "c", "e"]
    assert list(rows_of(run(path, sort="closeness", top=1, format="csv").out)) == ["d"]
    assert run(path, sort="closeness", format="table").out.splitlines()[2].startswith("d ")
    refused = cli("run", path, sort="closenes")
    assert (refused.status, refused.out) == (2, "")
    assert "did you mean 'closeness'" in refused.err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_recording_that_cannot_be_written_loses_no_values(cli):
    Path("s.scenario").write_text("settle\nheal\n")
    outcome = cli("run", "paper", scenario="s.scenario", record="/dev/full", format="json")
    assert outcome.status == 2
    assert "cannot write /dev/full" in outcome.err
    assert_exact(outcome.nodes, PAPER)


def test_top_keeps_the_highest_in_every_format(run):
    assert list(run("paper", top=2).nodes) == ["4", "6"]
    assert list(rows_of(run("paper", top=2, format="csv").out)) == ["4", "6"]
    assert run("paper", top=2, format="table").out.endswith("... and 4 more\n")
    assert len(run("paper", top=99).nodes) == 6


@pytest.mark.parametrize("measure", ["closeness", "betweenness"])
def test_without_pagerank_top_goes_by_the_measure_asked_for(run, measure):
    truth = expected(PAPER)[measure]
    assert list(run("paper", top=1, measures=measure).nodes) == [max(truth, key=truth.get)]


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_run_shows_a_progress_bar_only_on_a_terminal(run, monkeypatch, terminal):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr("peers.cli.progress._BAR_AFTER_S", 0)
    outcome = run("paper", clock="virtual", delay="50ms")
    assert ("settling" in outcome.err) == terminal
    assert_exact(outcome.nodes, PAPER)


@pytest.mark.parametrize(
    ("name", "options", "start"),
    [
        ("out.csv", {}, "node,out_degree"),
        ("out.JSON", {}, '{"settled": true'),
        ("out.txt", {}, "node  out_degree"),
        ("out.dat", {"format": "csv"}, "node,out_degree"),
    ],
)
def test_a_file_takes_its_format_from_its_ending(cli, name, options, start):
    outcome = cli("run", "paper", "-o", name, **options)
    assert (outcome.status, outcome.out) == (0, "")
    assert Path(name).read_text().startswith(start)


def test_a_good_run_replaces_the_file_and_keeps_its_mode_and_its_links(cli, old):
    old.chmod(0o600)
    Path("latest.csv").symlink_to(old)
    assert cli("run", "paper", "-o", "latest.csv").status == 0
    assert_exact(rows_of(old.read_text()), PAPER)
    assert old.stat().st_mode & 0o777 == 0o600
    assert {path.name for path in old.parent.iterdir()} == {old.name, "latest.csv"}


@pytest.mark.parametrize(
    ("words", "status"),
    [("missing.txt", 2), ("paper --scale big", 2), ("paper --clock virtual --timeout 1ms", 1)],
)
def test_a_failed_run_leaves_the_old_file_alone(cli, old, words, status):
    assert cli("run", *words.split(), "-o", old).status == status
    assert old.read_text() == "precious"


def test_a_failed_check_leaves_the_old_file_alone(cli, old, monkeypatch):
    monkeypatch.setattr(Degree, "values", lambda self: {"out_degree": 0, "in_degree": 0})
    assert cli("run", "paper", "--verify", "-o", old).status == 1
    assert old.read_text() == "precious"


def test_a_full_disk_leaves_no_half_written_file_and_loses_no_work(cli, old, monkeypatch):
    monkeypatch.setattr(os, "fsync", disk_full)
    outcome = cli("run", "paper", "-o", old, format="csv")
    assert outcome.status == 2
    assert os.strerror(errno.ENOSPC) in outcome.err
    assert list(old.parent.iterdir()) == [old]
    assert old.read_text() == "precious"
    assert_exact(rows_of(outcome.out), PAPER)


def test_a_full_disk_behind_standard_output_is_an_error_message(cli, monkeypatch):
    monkeypatch.setattr(sys.stdout, "write", disk_full)
    outcome = cli("run", "paper")
    assert outcome.status != 0
    assert os.strerror(errno.ENOSPC) in outcome.err


def test_the_result_never_overwrites_the_graph(cli, edge_list):
    path = edge_list("a b")
    outcome = cli("run", path, "-o", path.name)
    assert outcome.status == 2
    assert "would overwrite" in outcome.err
    assert path.read_text() == "a b\n"
