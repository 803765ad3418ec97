"""The single token under faults, the guard of forests, temporal files, and their options."""

import csv
import io
import json

import pytest

from peers.base.errors import InputError
from tests.support.oracle import assert_exact, graph_of, l1, pagerank
from tests.support.scripted import play
from topologies import load

pytestmark = pytest.mark.slow

WALK = {"measures": "pagerank", "pagerank": "walk"}
TIMED = {"columns": "source,target,time", "window": "1d", "clock": "virtual"}
DAYS = "a b 2024-01-01; b c 2024-01-01T23:59:59; c d 2024-01-03; a c 2024-01-03"


@pytest.mark.parametrize(("graph", "loss"), [("karate", 0), ("ring:30", 0.2)])
def test_walk_settles_and_loss_only_delays_the_token(graph, loss):
    played = play(graph, "settle; check", loss=loss, **WALK)
    assert l1(played.column("pagerank"), pagerank(load(graph))) < 1e-8
    assert played.result.stats["regenerations"] == 0
    assert played.result.stats["visits"] > 1000


def test_walk_estimates_the_size():
    sizes = play("random:12:0.6", "settle", **WALK).column("size")
    assert list(sizes.values()) == pytest.approx([12] * 12, rel=0.35)


def test_walk_on_every_placement(placement):
    played = play("paper", "settle; link add 5 1; settle; check", **WALK, **placement)
    assert l1(played.column("pagerank"), pagerank(played.visible)) < 1e-8


@pytest.mark.parametrize("victim", range(5))
def test_the_token_outlives_a_crash_wherever_it_is(victim):
    script = f"delay 5ms; wait 300ms; crash {victim}; restart {victim}; settle; check"
    assert play("ring:5", script, **WALK).result.stats["regenerations"] > 0


def test_each_side_of_a_partition_gets_a_token():
    script = "wait 20ms; partition 0 1 2; settle; check; heal; settle; check"
    parted, healed = play("ring:7", script, **WALK).stats
    assert parted["regenerations"] >= 2
    assert healed["regenerations"] >= 1


def test_a_new_link_wakes_the_resting_token_without_a_new_one():
    _, idle, woken = play(
        "ring:6", "settle; wait 1s; settle; link add 0 3; settle; check", **WALK
    ).stats
    assert idle["visits"] == 0
    assert (woken["regenerations"], woken["visits"] > 0) == (0, True)


def test_the_checker_counts_tokens(monkeypatch, cli):
    from peers.peer.algorithms.pagerank.walk import WalkSurfer

    values = WalkSurfer.values
    monkeypatch.setattr(WalkSurfer, "values", lambda self: {**values(self), "tokens": 1})
    assert "has 6 tokens" in cli("run", "paper", "--verify", **WALK).err


@pytest.mark.parametrize(
    "options",
    [
        "ring:5 --pagerank walk --measures pagerank --tol 1e-4",
        "random:7:0.3 --directed --forget 0.7 --window 0 --dangling backlinks",
        "tree:8 --directed --betweenness tree --measures betweenness",
    ],
)
def test_chaos_finds_nothing(options, cli):
    assert cli("chaos", *options.split(), seeds=6, jobs=1).out == "6 of 6 seeds passed\n"


def test_visits_that_were_asked_for_end_unsettled_but_well(cli):
    outcome = cli("run", "paper", "--verify", pagerank="paper", visits=50, format="json")
    assert (outcome.status, json.loads(outcome.out)["settled"]) == (0, False)


def test_the_default_budget_ends_unsettled(cli, monkeypatch):
    monkeypatch.setattr("peers.peer.program.settings.PAPER_VISITS", 50)
    outcome = cli("run", "paper", pagerank="paper", format="json")
    assert (outcome.status, json.loads(outcome.out)["settled"]) == (1, False)
    assert "--visits" in outcome.err


@pytest.mark.parametrize(
    ("script", "cycle"),
    [
        ("link add a c", "a - b - c - a"),
        ("link add b a", "b - a - b"),
        ("join x a c", "x - a - b - c - x"),
    ],
)
def test_a_command_that_would_make_a_cycle_is_refused_by_name(script, cycle):
    with pytest.raises(InputError, match=f"{cycle} would be a cycle"):
        play(graph_of("a b; b c", directed=True), script, betweenness="tree")


def test_each_window_has_its_own_exact_values(cli, edge_list):
    outcome = cli("run", edge_list(DAYS), "--each-window", "--verify", format="json", **TIMED)
    results = [json.loads(line) for line in outcome.out.splitlines()]
    assert [result["window"]["index"] for result in results] == [0, 1, 2]
    for result, links in zip(results, ["a b; b c", "", "c d; a c"], strict=True):
        assert_exact(
            {row.pop("node"): row for row in result["nodes"]}, graph_of(links, nodes="abcd")
        )


def test_windows_make_one_csv_table(cli, edge_list):
    text = cli("run", edge_list(DAYS), "--each-window", format="csv", **TIMED).out
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [(row["window"], row["out_degree"]) for row in rows if row["node"] == "c"] == [
        ("0", "1"),
        ("1", "0"),
        ("2", "2"),
    ]


def test_a_former_link_closes_when_its_weight_cannot_matter():
    script = "link remove b c; wait 2500ms; settle; check; show; wait 40s; settle; check"
    played = play(graph_of("a b; b c"), script, forget=0.5)
    assert played.shown[0].nodes["c"]["size"] == 3
    assert played.shown[0].nodes["c"]["harmonic"] == 0
    assert played.column("size") == {"a": 2, "b": 2, "c": 1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--visits 5", "--visits applies to"),
        ("--pagerank walk --known-size", "--known-size applies to"),
        ("--pagerank paper --omega 0.5", "--omega needs"),
        ("--pagerank paper --known-size --omega 2", "--omega must be"),
        ("--pagerank walk --measures degree", "--pagerank walk does not apply"),
        ("--forget 0", "--forget must be"),
        ("--forget 1.5", "--forget must be"),
        ("--window 1d", "--window needs"),
        ("--each-window", "--each-window needs"),
        ("--columns source,target,time --forget 1", "needs a --window"),
        ("--columns source,target,time --window 1ms", "windows"),
        ("--columns source,time,target --window 1d", "line 1"),
        ("--betweenness tree", "is a cycle"),
    ],
)
def test_options_that_cannot_work_are_named(options, message, cli, edge_list):
    outcome = cli("run", edge_list(DAYS), *options.split())
    assert outcome.status == 2
    assert message in outcome.err
