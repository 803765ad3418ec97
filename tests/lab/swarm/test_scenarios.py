"""The command language, scenario files, recordings and repeatable runs."""

import json
import os
import subprocess
import sys
from dataclasses import astuple
from pathlib import Path

import pytest

from peers.cli import main
from peers.lab.swarm import scenario
from peers.lab.world.language import completions, parse
from tests.support import scripted
from tests.support.paths import ROOT

# One that is named after an algorithm is for it, and is played by the tests of the docs.
EXAMPLES = sorted(
    path for path in (ROOT / "examples").glob("*.scenario") if not path.with_suffix(".py").exists()
)


@pytest.fixture
def play(cli):
    def run(text, *options):
        Path("test.scenario").write_bytes(text if isinstance(text, bytes) else text.encode())
        return astuple(cli("run", "ring:5", *options, clock="virtual", scenario="test.scenario"))

    return run


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.parametrize("placement", ["queue", "workers", "dask"], indirect=True)
def test_the_examples_pass(example, placement):
    script = "; ".join(line.command.text for line in scenario.read(example))
    assert script.endswith("check")
    assert scripted.play("karate", script, **placement).result.settled


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("crahs 1", "did you mean 'crash'?"),
        ("link ad 1 2", "did you mean 'link add'?"),
        ("crash 11", "there is no peer '11'; did you mean '1'?"),
        ("loss 120%", "above 100%"),
        ("loss 0.1", "did you mean 10%?"),
        ("wait 2", "did you mean 2s?"),
        ("delay -5ms", "not negative"),
        ("delay 5ms between 0", "usage: delay"),
        ("bandwidth 1mbps", "the units are B/s"),
        ("link remove 0 2", "'0' links to '1', '4'"),
        ("link add 0 0", "two different peers"),
        ("restart 0", "it is running"),
        ("join 0", "already a peer"),
        ("crash 'a", "no closing quotation"),
        ("version 1", "only be the first line"),
        ("churn 5/s", "--timeout"),
    ],
)
def test_a_bad_line_is_found_before_the_swarm_starts(play, line, message):
    status, out, err = play(f"# a comment\nshow\n\n{line}\n")
    assert (status, out) == (2, "")
    assert "line 4" in err
    assert message in err


def test_a_newer_scenario_is_refused_by_its_version(play):
    status, _, err = play("version 2\nsettle\n")
    assert status == 2
    assert "version 2" in err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_names_are_quoted_as_in_a_shell(play, encoding):
    text = "version 1\r\njoin 'São Paulo' 0\r\njoin C# \"São Paulo\"\r\n"
    status, out, _ = play(text.encode(encoding), "--format", "json")
    assert status == 0
    assert [row["node"] for row in json.loads(out)["nodes"]][-2:] == ["São Paulo", "C#"]


def test_a_timeout_ends_with_values_marked_unsettled(play):
    status, out, err = play("churn 20/s\n", "--timeout", "1s", "--format", "json")
    assert status == 1
    assert json.loads(out)["settled"] is False
    assert "not settled after 1s" in err


def test_a_failed_check_names_its_line(play):
    status, _, err = play("settle\ncrash 0\ncheck\n")
    assert status == 1
    assert "line 3: check failed" in err


def test_a_recording_replays_to_the_same_bytes(play, tmp_path):
    record = tmp_path / "again.scenario"
    text = "loss 10%\njoin 'x y' 0\nwait 250ms\nchurn 9/s\nwait 1s\nchurn off\ncrash 1\nsettle\n"
    first = play(text, "--record", str(record), "--format", "json")
    recorded = record.read_text()
    assert recorded.startswith("version 1\n")
    assert play(recorded, "--format", "json") == first
    assert play(text, "--record", str(record))[0] == 2
    assert record.read_text() == recorded


def test_one_seed_gives_the_same_bytes_in_any_process():
    def output(seed, hash_seed):
        command = "run paper --clock virtual --loss 20% --delay 9ms --jitter 9ms --format json"
        return subprocess.run(
            [sys.executable, "-m", "peers", *command.split(), "--seed", seed],
            env=os.environ | {"PYTHONHASHSEED": hash_seed},
            capture_output=True,
            check=True,
        ).stdout

    assert output("7", "1") == output("7", "2") != output("8", "1")


def test_virtual_time_refuses_sockets(capsys):
    assert main(["run", "paper", "--clock", "virtual", "--transport", "tcp"]) == 2
    assert "needs --transport queue" in capsys.readouterr().err


def test_a_command_parses_from_its_own_text():
    command = parse("""delay 1.5s jitter 20ms exponential between "it's" 'a b'""")
    assert (command.amount, command.keywords["jitter"], command.nodes) == (
        1.5,
        0.02,
        ("it's", "a b"),
    )
    assert parse(command.text) == command


def test_completion_offers_verbs_then_names():
    assert "crash" in completions([], [])
    assert completions(["link", "add"], ["a b", "c"]) == ["'a b'", "c"]
    assert completions(["settle"], ["c"]) == []
