"""`peers chaos` passes on the real algorithms, and catches broken ones."""

import shlex

import pytest

from peers.algorithms.paths.levels import Levels
from peers.cli import main
from peers.core.peer import Peer
from protocol.rows import Level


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
    monkeypatch.setattr(Peer, "_resend", lambda *arguments: None)


@pytest.mark.parametrize("break_it", [without_the_empty_level_rule, without_resending])
def test_chaos_finds_a_fault_and_its_scenario_replays_it(break_it, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as broken:
        break_it(broken)
        command = "chaos tree:7 --seeds 40 --jobs 1 --timeout 10s --measures closeness"
        assert main(command.split()) == 1
        text = capsys.readouterr().out
        (tmp_path / "failure.scenario").write_text(text)
        replay = next(shlex.split(line)[2:] for line in text.splitlines() if "# peers run" in line)
        assert main(replay) == 1
    assert len([line for line in text.splitlines() if not line.startswith("#")]) <= 9
    assert main(replay) == 0
