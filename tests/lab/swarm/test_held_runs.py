"""A hold in scenarios, recordings and logs, and at the control port."""

import json
import subprocess
from pathlib import Path

import pytest

import peers
from tests.support.live import PEERS, up
from tests.support.own_algorithms import Note, entries, own

DIARY = {"algorithm": own("Diary"), "clock": "virtual"}
SPARK = ("grid:1x4", "--algorithm", own("Spark"), "--clock", "virtual")
RACE = "hold\ntell 0 a\ntell 0 b\ntell 0 c\ndeliver 0 1 note text=b\nlose 0 1\n"


class Brittle(peers.Algorithm):
    messages = (Note,)
    columns = ("awake",)

    def values(self):
        return {"awake": self.awake}

    def step(self, news, now):
        self.awake = True
        for text in news.inputs:
            for _ in range(10_001 if text == "flood" else 1):
                self.peer.send(self.peer.neighbours, Note(text))
        assert not news.messages, "it was spoken to"


@pytest.fixture
def scenario(tmp_path):
    def save(text):
        (path := tmp_path / "held.scenario").write_text(text)
        return path

    return save


def test_a_scenario_that_ends_held_is_released(scenario):
    result = peers.run("grid:1x2", scenario=scenario(RACE), **DIARY)
    assert result.settled
    assert entries(result, "heard")["1"] == [["0", "b"], ["0", "c"]]


def test_a_sweep_holds_from_line_to_line(scenario, cli):
    outcome = cli(
        "sweep",
        "grid:1x2",
        scenario=scenario(RACE),
        algorithm=own("Diary"),
        jobs=1,
        seeds=1,
        format="json",
    )
    assert outcome.status == 0, outcome.err
    (row,) = json.loads(outcome.out)["runs"]
    assert (row["settled"], row["dropped"], row["heard_distinct"]) == (True, 1, 2)


@pytest.mark.parametrize(
    ("options", "why"),
    [({}, "needs --clock virtual"), ({"workers": 2}, "cannot go with workers or TCP")],
)
def test_a_hold_says_what_it_needs_before_the_swarm_starts(scenario, options, why):
    with pytest.raises(peers.InputError, match=f"line 1: `hold` .*{why}"):
        peers.run("ring:3", scenario=scenario("hold"), **options)


@pytest.mark.parametrize("line", ["pending", "deliver 0 1", "lose 0 1", "timeout", "release"])
def test_the_other_commands_need_a_hold(scenario, line):
    with pytest.raises(peers.InputError, match="give `hold` first"):
        peers.run("ring:3", scenario=scenario(line), clock="virtual")


def test_a_hold_in_mid_run_replays_and_is_not_changed_by_its_logs(scenario, run):
    steps = "pending\ndeliver 0 1\nlose 1 0\ncrash 2\nrestart 2\ndeliver 1 2\n"
    text = f"churn 20/s\nwait 33ms\nhold\n{steps}release\nwait 200ms\nchurn off\nhold\n"
    command = ("complete:5", "--verify", "--traffic", "--detect-settling")
    options = {"clock": "virtual", "delay": "20ms", "jitter": "5ms", "loss": "5%"}
    plain = run(*command, scenario=scenario(text), **options)
    logs = {"record": "r.scenario", "events": "e.jsonl", "snapshots": "s.jsonl"}
    assert run(*command, scenario=scenario(text), **options, **logs).out == plain.out
    assert run(*command, scenario="r.scenario", **options).out == plain.out
    events = map(json.loads, Path("e.jsonl").read_text().splitlines())
    assert {"hold", "lose", "crash"} <= {each.get("cause") for each in events}


def test_a_recording_keeps_the_step_that_raised(scenario, cli):
    options = {"algorithm": f"{__file__}:Brittle", "clock": "virtual"}
    text = "hold\ntell 0 a\ndeliver 0 1\n"
    outcome = cli("run", "grid:1x2", scenario=scenario(text), record="r.scenario", **options)
    assert outcome.status == 1
    assert "line 3: peer '1' raised AssertionError: it was spoken to" in outcome.err
    assert Path("r.scenario").read_text().endswith(text)


def test_one_note_says_that_too_many_messages_wait(scenario, run):
    options = {"algorithm": f"{__file__}:Brittle", "clock": "virtual"}
    text = "hold\ntell 0 flood\ntell 0 more\npending\ncut 0 1\n"
    outcome = run("grid:1x2", scenario=scenario(text), **options)
    assert outcome.err.count("note: 10,000 messages wait") == 1
    assert "... and 9,800 more" in outcome.err


def test_values_that_need_a_first_step_are_empty_before_it(scenario, run):
    options = {"algorithm": f"{__file__}:Brittle", "measures": "degree", "clock": "virtual"}
    outcome = run("ring:3", scenario=scenario("show\nhold"), **options)
    before, after = (json.loads(line)["nodes"][0] for line in outcome.out.splitlines())
    assert (before["awake"], after["awake"]) == (None, True)


@pytest.mark.slow
@pytest.mark.parametrize("way", ["input", "scenario"])
def test_a_first_hold_in_up_holds_the_first_steps_and_replays(scenario, run, way):
    text = "hold\npending\ndeliver 0 1\nlose 1 2\nrelease\nsettle\nhold\npending\nstop\n"
    more = ["--scenario", scenario(text)] * (way == "scenario")
    live = subprocess.run(
        [*PEERS, "up", *SPARK, "--port", "0", "--record", "r.scenario", *more],
        input=text * (way == "input"),
        capture_output=True,
        text=True,
        timeout=60,
    )
    listed = "0 -> 1  note text=spark\n0 has a deadline in 1ms\n"
    assert listed in live.stderr
    assert listed in run(*SPARK, scenario="r.scenario").err
    assert Path("r.scenario").read_text().splitlines()[2] == "hold"


@pytest.mark.slow
def test_the_control_port_steps_a_swarm_that_has_only_been_looked_at(cli):
    with up(*SPARK) as live:
        assert live.request("GET", "/api/status")[1]["messages"] == 0
        assert live.request("GET", "/api/result")[0] == 200
        assert cli("ctl", "hold", port=live.port).status == 0
        assert live.command("pending")[1]["pending"] == {
            "messages": [
                {"sender": "0", "receiver": "1", "kind": "note", "fields": {"text": "spark"}}
            ],
            "deadlines": [{"peer": "0", "in": 0.001}],
        }
        assert live.command("deliver 1 2")[0] == 400
        assert cli("ctl", "deliver", 0, 1, "note", "text=spark", port=live.port).status == 0
        assert cli("ctl", "pending", port=live.port).out.startswith("1 -> 2  note text=spark\n")
        assert live.request("GET", "/api/status")[1]["settled"] is False
