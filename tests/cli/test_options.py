"""What each option of `peers run` does to the values."""

import io
import json
import re

import pytest

from peers.peer.algorithms.degree import Degree
from tests.support.oracle import COLUMNS, assert_exact, graph_of
from topologies import load

KITE = "a b; b c; c a; c d; e d; a e; b f"  # as a digraph, d and f dangle


def test_a_file_that_does_not_say_is_undirected_and_a_note_says_so(run, edge_list):
    outcome = run(edge_list(KITE))
    assert_exact(outcome.nodes, graph_of(KITE))
    assert "read as undirected" in outcome.err


@pytest.mark.parametrize(
    ("header", "flags", "directed"),
    [
        ("# Directed graph", [], True),
        ("# Directed graph", ["--undirected"], False),
        ("# Undirected graph", ["--directed"], True),
    ],
)
def test_a_flag_overrides_what_the_file_says(run, edge_list, header, flags, directed):
    outcome = run(edge_list(f"{header}; {KITE}"), *flags)
    assert_exact(outcome.nodes, graph_of(KITE, directed=directed))
    assert "note" not in outcome.err


def test_a_dash_reads_standard_input(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"007 7\n7 x\n")))
    assert_exact(run("-").nodes, graph_of("007 7; 7 x"))


@pytest.mark.parametrize(
    "options",
    [
        {"direction": "in"},
        {"scale": "raw"},
        {"scale": "sum"},
        {"damping": 0.5},
        {"dangling": "backlinks"},
        {"tol": 1e-12},
    ],
    ids=str,
)
def test_an_option_gives_what_networkx_gives_and_verify_agrees(run, edge_list, options):
    outcome = run(edge_list(KITE), "--directed", "--verify", **options)
    assert_exact(outcome.nodes, graph_of(KITE, directed=True), **options)


@pytest.mark.parametrize(
    ("measures", "columns", "unneeded"),
    [
        ("degree", ("out_degree", "in_degree"), {"level", "dependency", "share", "label"}),
        ("closeness", ("closeness", "harmonic"), {"dependency", "share", "label"}),
        ("betweenness", ("betweenness",), {"share", "label"}),
        ("pagerank", ("pagerank", "size"), {"level", "dependency"}),
        ("pagerank, degree", ("out_degree", "in_degree", "pagerank", "size"), {"level"}),
    ],
)
def test_measures_that_are_not_asked_for_cost_nothing(run, measures, columns, unneeded):
    outcome = run("paper", "--verify", measures=measures)
    assert_exact(outcome.nodes, load("paper"), columns=columns)
    assert not unneeded & set(json.loads(outcome.out)["stats"]["kinds"])


def test_a_looser_tol_takes_fewer_messages(run):
    loose, tight = (run("paper", tol=tol, clock="virtual").out for tol in (1e-2, 1e-10))
    assert json.loads(loose)["stats"]["messages"] < json.loads(tight)["stats"]["messages"]


def test_the_seed_chooses_the_random_graph(run):
    first, again, other = (run("tree:12", seed=seed, clock="virtual") for seed in (1, 1, 2))
    assert first.out == again.out
    assert first.column("out_degree") != other.column("out_degree")
    assert_exact(other.nodes, load("tree:12", seed=2))


def test_a_timeout_gives_status_1_and_values_marked_as_unsettled(cli):
    slow = {"clock": "virtual", "delay": "50ms", "timeout": "100ms"}
    outcome = cli("run", "paper", format="json", **slow)
    assert outcome.status == 1
    assert "not settled after 100ms" in outcome.err
    assert json.loads(outcome.out)["settled"] is False
    assert cli("run", "paper", **slow).out.startswith("UNSETTLED")
    assert cli("run", "paper", format="csv", **slow).out.splitlines()[0].endswith(",settled")


def test_verify_prints_the_largest_error_of_each_measure(run):
    report = run("karate", "--verify").err.partition("against NetworkX:")[2]
    errors = {name: float(error) for name, error in re.findall(r"(\w+) (\d[\d.e+-]*)", report)}
    assert set(errors) == set(COLUMNS)
    assert errors.pop("pagerank") <= 1e-8
    assert max(errors.values()) <= 1e-9


def test_verify_gives_status_1_when_the_peers_are_wrong(cli, monkeypatch):
    monkeypatch.setattr(Degree, "values", lambda self: {"out_degree": 2, "in_degree": 3})
    outcome = cli("run", "ring:5", "--verify")
    assert outcome.status == 1
    assert "check failed: in_degree of '0' is 3, not 2" in outcome.err


def test_help_lists_the_options_and_the_built_in_graphs(cli):
    outcome = cli("run", "--help")
    assert outcome.status == 0
    wanted = (
        "--directed --undirected --measures --direction --scale --damping --tol --dangling "
        "--transport --seed --timeout --verify --format --output --top karate"
    )
    assert [word for word in wanted.split() if word not in outcome.out] == []
