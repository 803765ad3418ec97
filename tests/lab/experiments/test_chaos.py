"""`peers chaos` passes on the real algorithms, and catches broken ones."""

import shlex
from dataclasses import replace

import pytest

from peers.cli import main
from peers.lab.experiments.chaos.only import verbs_named
from peers.lab.experiments.chaos.schedule import EventMix, random_schedule
from peers.lab.experiments.chaos.search import try_seed
from peers.lab.settings import Settings
from peers.peer.algorithms.paths.levels import Levels
from peers.peer.core.inner_peer import InnerPeer
from protocol.rows import Level, Patch
from topologies import load

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("graph", "seeds"),
    [("karate --jobs 2", 4), ("ring:8", 10), ("tree:10", 10), ("random:12:0.15 --directed", 12)],
)
def test_chaos_finds_nothing(graph, seeds, capsys):
    assert main(["chaos", "--jobs", "1", *graph.split(), "--seeds", str(seeds)]) == 0
    assert capsys.readouterr().out == f"{seeds} of {seeds} seeds passed\n"


def without_the_empty_level_rule(monkeypatch):
    end_at, compute = Levels._end_at, Levels._compute

    def keep_what_is_above(self, t):
        if t >= len(self.rows) - 1:
            end_at(self, t)
        else:
            self._set(t, Level(b"", b""))

    def stop_counting(self, t):  # a lost node would climb for ever, and the test with it
        if t > 12:
            return Level(b"", b"")
        return self.rows[t] if t == 12 < len(self.rows) else compute(self, t)

    monkeypatch.setattr(Levels, "_end_at", keep_what_is_above)
    monkeypatch.setattr(Levels, "_compute", stop_counting)


def without_resending(monkeypatch):
    monkeypatch.setattr(InnerPeer, "_resend", lambda *arguments: None)


def without_recomputing_higher_levels(monkeypatch):
    set_level = Levels._set

    def leave_the_rest(self, t, row):
        stale, replacing = set(self._stale), t < len(self.rows)
        set_level(self, t, row)
        if replacing:
            self._stale.intersection_update(stale)

    monkeypatch.setattr(Levels, "_set", leave_the_rest)


def with_patches_that_remove_nothing(monkeypatch):
    apply = Patch.apply

    def keep_all(self, row):
        return apply(Patch(self.of, self.base, b"", self.ids, self.values), row)

    monkeypatch.setattr(Patch, "apply", keep_all)


@pytest.mark.parametrize(
    ("break_it", "name"),
    [
        (without_recomputing_higher_levels, "paper"),
        (with_patches_that_remove_nothing, "random:12:0.18"),
    ],
)
def test_twenty_seeds_on_a_small_graph_catch_a_bug_in_repair(break_it, name, monkeypatch):
    break_it(monkeypatch)
    settings = Settings.of(clock="virtual", measures="closeness", timeout="60s")
    graphs = (load(name, directed=True, seed=seed) for seed in range(20))
    failures = (
        try_seed(graph, replace(settings, seed=seed), EventMix()).failure
        for seed, graph in enumerate(graphs)
    )
    assert "check failed: " in next(filter(None, failures)).reason


def schedules(mix):
    graph = load("geometric:8:0.5", attributes="random")
    for seed in range(40):
        yield [
            each.verb for each in random_schedule(graph, Settings(seed=seed, cost="random"), mix)
        ]


def test_seeds_differ_in_their_mix_and_have_bursts_and_checks_on_the_way():
    drawn = list(schedules(EventMix(steps=60)))
    for verb in EventMix().verbs:
        assert 0 < sum(verb in verbs for verbs in drawn) < len(drawn), verb
    assert any("crash restart wait crash restart" in " ".join(verbs) for verbs in drawn)
    assert sum(verbs.count("settle") for verbs in drawn) > 5 * len(drawn)


@pytest.mark.parametrize("only", ["crash", "loss,link", "crash,restart"])
def test_only_the_named_commands_are_drawn(only):
    verbs = verbs_named(only.split(","))
    drawn = {verb for each in schedules(EventMix(verbs=verbs)) for verb in each}
    assert drawn == {*verbs, "wait", "settle"}


@pytest.mark.usefixtures("brief_shrinking")
@pytest.mark.parametrize("break_it", [without_the_empty_level_rule, without_resending])
def test_chaos_finds_a_fault_and_its_scenario_replays_it(break_it, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as broken:
        break_it(broken)
        # Under pacing, these schedules do not bring out the lack of the empty-level rule.
        command = "chaos tree:7 --seeds 40 --jobs 1 --timeout 10s --measures closeness --pace off"
        assert main(command.split()) == 1
        text = capsys.readouterr().out
        (tmp_path / "failure.scenario").write_text(text)
        replay = next(shlex.split(line)[2:] for line in text.splitlines() if "# peers run" in line)
        assert main(replay) == 1
    assert len([line for line in text.splitlines() if line and line[0] != "#"]) <= 9
    assert main(replay) == 0


def test_after_churn_chaos_adds_no_link_that_could_close_a_cycle_in_a_forest(cli):
    words = "tree:6 --betweenness tree --measures betweenness --only churn,link --seed 5 --jobs 1"
    assert cli("chaos", *words.split(), seeds=5).out == "5 of 5 seeds passed\n"
