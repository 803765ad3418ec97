"""A user's `invariant`: when it runs, what it sees, and how a breach ends a run."""

import asyncio
import json
import re

import pytest

import peers
from tests.support.live import up
from tests.support.own_algorithms import Lock, Spark, own
from tests.support.scripted import play

VIRTUAL = {"clock": "virtual", "timeout": "60s"}
SPARK = {"algorithm": Spark, "delay": "100ms", **VIRTUAL}
PATH = [(n, n + 1) for n in range(5)]


class Witness(Lock):
    """Keeps what each call saw in a list of the test's."""

    calls = None

    @classmethod
    def invariant(cls, graph, values, memory):
        memory["calls"] = memory.get("calls", 0) + 1
        links = sorted(map("".join, map(sorted, graph.edges)))
        cls.calls.append((memory["calls"], "".join(sorted(values)), links))


@pytest.fixture
def calls(monkeypatch):
    monkeypatch.setattr(Witness, "calls", [])
    return Witness.calls


def test_a_breach_of_a_millisecond_stops_the_run_at_that_instant():
    with pytest.raises(peers.InvariantError) as caught:
        peers.run(PATH, **SPARK)
    error = caught.value
    assert isinstance(error, peers.CheckError)
    assert (error.peer, error.time_s) == ("3", pytest.approx(3 * 0.1, abs=0.001))
    assert re.fullmatch(
        r"invariant broken at 0\.300\ds, after a step of '3': Spark.invariant: 3 is lit", str(error)
    )
    assert not error.result.settled
    assert [node for node, lit in error.result["lit"].items() if lit] == [3]
    assert [node for node, seen in error.result["visited"].items() if seen] == [0, 1, 2, 3]
    assert error.result.stats["time"] == pytest.approx(error.time_s, abs=0.001)


@pytest.mark.parametrize("more", [[], ["--verify"]])
def test_the_command_fails_as_for_a_check_and_prints_the_values_of_that_instant(cli, more):
    options = {**SPARK, "algorithm": own("Spark"), "format": "json"}
    outcome = cli("run", "grid:1x6", *more, **options)
    assert outcome.status == 1
    assert outcome.err.splitlines()[-1].startswith("error: invariant broken at 0.300")
    assert json.loads(outcome.out)["settled"] is False
    assert [node for node, lit in outcome.column("lit").items() if lit] == ["3"]


def test_a_scenario_ends_at_the_line_in_which_it_broke_and_its_recording_replays_it(cli, tmp_path):
    (tmp_path / "s").write_text("wait 250ms\nwait 1h\ncrash 5\n")
    options = {**SPARK, "algorithm": own("Spark")}
    outcome = cli("run", "grid:1x6", scenario="s", record="r", **options)
    assert outcome.status == 1
    assert "s, line 2: invariant broken at 0.300" in outcome.err
    assert "crash" not in (tmp_path / "r").read_text()
    assert cli("run", "grid:1x6", scenario="r", **options).out == outcome.out


def test_a_breach_is_found_in_every_placement_and_workers_say_what_they_check(
    cli, tmp_path, placement
):
    (tmp_path / "s").write_text("tell 0 take\nsettle\ntell 2 take\nwait 1h\n")
    outcome = cli("run", "ring:4", algorithm=own("Lock"), scenario="s", format="json", **placement)
    assert outcome.status == 1
    assert outcome.err.endswith("Lock.invariant: 0 and 2 hold the lock\n")
    assert outcome.column("holds") == {"0": True, "1": False, "2": True, "3": False}
    in_one_process = "transport" in placement
    assert ("after a step of '2'" in outcome.err) == in_one_process
    assert ("in a reading of the workers" in outcome.err) != in_one_process
    assert ("a failure between two readings goes unseen" in outcome.err) != in_one_process


def test_python_warns_of_what_workers_leave_unchecked():
    with pytest.warns(UserWarning, match="Lock's invariant cannot run after every step") as caught:
        peers.Swarm("ring:4", algorithm=own("Lock"), workers=2)
    assert caught[0].filename == __file__


def test_it_runs_once_for_each_change_of_values_with_a_memory_for_each_run(calls):
    for _ in range(2):
        play("ring:3", "settle; tell 0 take; tell 0 take; tell 0 drop; settle", algorithm=Witness)
    assert [count for count, _, _ in calls] == [1, 2, 3, 1, 2, 3]  # The first is at the start.


def test_it_sees_the_running_peers_and_the_links_that_work(calls):
    script = "settle; crash 1; pause 2; cut 0 4; tell 0 take; restart 1; wait 1ms; join 5 0; settle"
    play("ring:5", script, algorithm=Witness)
    assert [seen[1:] for seen in calls] == [
        ("01234", ["01", "04", "12", "23", "34"]),
        ("034", ["34"]),
        ("0134", ["01", "34"]),
        ("01345", ["01", "05", "34"]),
    ]


@pytest.mark.parametrize("away", ["crash 0", "pause 0", "leave 0"])
def test_a_peer_that_is_not_running_cannot_break_it(away):
    played = play("ring:3", f"tell 0 take; {away}; tell 1 take; settle", algorithm=Lock)
    assert played.column("holds") == {"1": True, "2": False}


def test_a_peer_that_resumes_with_stale_values_breaks_it():
    with pytest.raises(peers.InvariantError, match=r"after `resume` of '0'.*0 and 1 hold"):
        play("ring:3", "tell 0 take; pause 0; tell 1 take; resume 0; settle", algorithm=Lock)


async def test_after_a_breach_a_swarm_shows_that_instant_and_takes_no_change():
    async with peers.Swarm(PATH, **SPARK) as swarm:
        await swarm.wait("250ms")
        with pytest.raises(peers.InvariantError) as caught:
            await swarm.settle()
        for refused in (lambda: swarm.crash(5), swarm.check, lambda: swarm.wait(1)):
            with pytest.raises(peers.InvariantError):
                await refused()
        assert (await swarm.show()).nodes == caught.value.result.nodes
        assert caught.value.result["lit"][3]


async def test_snapshots_end_with_the_breach_and_churn_does_not_outlast_it():
    shown = []

    async def follow(swarm):
        async for snapshot in swarm.snapshots(every="10s"):
            shown.append(snapshot)

    async with peers.Swarm(PATH, **SPARK) as swarm:
        await swarm.flap_peers(up="5s", down="1h", law="fixed")
        with pytest.raises(peers.InvariantError):
            await follow(swarm)
    assert [len(each.nodes) for each in shown] == [6, 6]


async def test_a_breach_that_nobody_waited_for_is_raised_when_the_swarm_ends():
    async def look_away():
        async with peers.Swarm(PATH, algorithm=Spark) as swarm, asyncio.timeout(30):
            while not (await swarm.show())["lit"][3]:
                await asyncio.sleep(0)

    with pytest.raises(peers.InvariantError, match="3 is lit"):
        await look_away()


def test_a_live_swarm_that_is_stopped_after_a_breach_fails():
    with up("ring:3", "--algorithm", own("Lock"), "--clock", "virtual") as live:
        live.command("tell 0 take")
        assert "0 and 1 hold the lock" in str(live.command("tell 1 take"))
        live.command("stop")
        assert live.process.wait(60) == 1
        assert "error: invariant broken" in live.process.stderr.read()


def test_it_sees_the_measures_beside_it():
    class Connected(peers.Algorithm):
        @classmethod
        def invariant(cls, graph, values, memory):
            assert all(row["out_degree"] for row in values.values())

    with pytest.raises(peers.InvariantError, match=r"after a step of '0': Connected.invariant"):
        play("grid:1x3", "settle; link remove 0 1; settle", algorithm=Connected, measures="degree")


@pytest.mark.parametrize(
    ("invariant", "error", "cause"),
    [
        (lambda cls, graph, values, memory: False, peers.InvariantError, "returned False"),
        (lambda cls, graph, values, memory: memory[1], peers.AlgorithmError, "raised KeyError"),
    ],
)
def test_one_that_returns_a_verdict_or_raises_does_not_pass(invariant, error, cause):
    mine = type("Mine", (peers.Algorithm,), {"invariant": classmethod(invariant)})
    with pytest.raises(error, match=f"Mine.invariant {cause}"):
        peers.run("ring:3", algorithm=mine, **VIRTUAL)


def test_escapes_in_names_and_in_the_message_stay_text(cli, tmp_path, edge_list):
    (tmp_path / "s").write_text("tell b take\ntell '\x1b[2Ja' take\n")
    outcome = cli("run", edge_list("\x1b[2Ja b"), algorithm=own("Lock"), scenario="s", **VIRTUAL)
    assert "\\x1b[2Ja and b hold the lock" in outcome.err
    assert "\x1b" not in outcome.out + outcome.err
