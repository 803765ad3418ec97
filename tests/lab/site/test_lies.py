"""Peers that lie: what goes out on the wire, what a result says, and what is refused."""

import csv
import json
import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import peers
from peers.lab.records.explain.history import History
from peers.lab.records.explain.question import ask
from peers.lab.records.explain.story import story_of
from peers.lab.records.explain.text import as_text
from peers.lab.records.export.ranking import Ranking
from peers.lab.records.export.text import render
from peers.lab.settings import Settings
from peers.lab.site.lies.tales import Tales
from peers.lab.swarm.executor import Executor
from peers.lab.verdict.checks.comparison import compare
from peers.lab.verdict.scaling import tabulate
from peers.lab.world.language import parse
from protocol import Codec, Envelope
from protocol.base import MAX_ID
from protocol.messages import Heartbeat, Label, Resend, Share, Totals
from protocol.rows import COST, ID, VALUE, CostLevel, Level, Patch
from tests.support.liars import Forging, Honest, Note, Number
from topologies import load

VIRTUAL = {"clock": "virtual"}


def forging(forge):
    return type("Forger", (Honest,), {"forge": forge})


def packed(dtype, *items):
    return np.array(items, dtype).tobytes()


ROW = packed(ID, 1, 3), packed(VALUE, 1, 2)
SAMPLES = [
    Label(3, 0, 1),
    Share(0.5),
    Totals(1, 0, 4, 2, 1.0, 1, 0, 4, b""),
    Heartbeat(True, 7),
    Resend(5, (("level", 1, 4),)),
    Level(*ROW),
    Level(b"", b""),
    CostLevel(*ROW, packed(COST, 4, 5)),
    Patch("level", 3, b"", *ROW),
]


def forgeries(meant, seed, receivers=range(60)):
    tales = Tales(Codec([type(meant)]), seed, "0", "abcde")
    tales.remember(meant)
    return [tales.forge(to, meant, receivers) for to in receivers]


@pytest.mark.parametrize("meant", SAMPLES, ids=lambda each: each.kind)
def test_forged_messages_vary_are_valid_and_repeat_with_the_seed(meant):
    codec, forged = Codec([type(meant)]), forgeries(meant, seed=1)
    assert len(set(forged)) > 3
    assert repr(forged) == repr(forgeries(meant, seed=1)) != repr(forgeries(meant, seed=2))
    for message in filter(None, forged):
        assert codec.decode(codec.encode(Envelope(1, 1, 1, 0, message))).message == message


def test_lies_include_silence_the_largest_value_and_ids_of_no_peer():
    labels = forgeries(Label(3, 0, 1), 0, range(300))
    assert None in labels
    assert max(each.root for each in labels if each) == MAX_ID
    rows = filter(None, forgeries(Level(*ROW), 0, range(300)))
    assert any(MAX_ID in np.frombuffer(row.ids, ID) for row in rows)


def test_a_liar_with_one_neighbour_does_not_just_tell_it_the_truth():
    for to in range(20):
        assert forgeries(Share(0.5), 0, [to] * 10).count(Share(0.5)) <= 2


def test_a_receiver_is_told_one_tale_for_a_while():
    for to in range(10):
        told = forgeries(Label(3, 0, 1), 0, [to] * 30)
        assert max(map(told.count, told)) >= 22


@pytest.mark.parametrize("placement", [VIRTUAL, {"transport": "tcp"}, {"workers": 2}], ids=str)
async def test_forge_and_corrupt_work_wherever_the_peers_run(placement):
    async with peers.Swarm(nx.star_graph(3), algorithm=Forging, **placement) as swarm:
        await swarm.settle()
        await swarm.lie(0, Number)
        result = await swarm.settle()
        assert (result["heard"], result.liars) == ({0: 30, 1: 100, 2: 200, 3: 300}, (0,))
        await swarm.crash(0)
        await swarm.restart(0)
        result = await swarm.settle()
        assert (result["heard"], result.liars) == ({0: 30, 1: 10, 2: 10, 3: 10}, ())
        await swarm.corrupt(0)
        assert 1000 <= (await swarm.settle())["heard"][1] < 2000


@pytest.mark.parametrize("placement", [VIRTUAL, {}, {"transport": "tcp"}, {"workers": 2}], ids=str)
def test_a_peer_lies_from_its_first_step_on(placement, tmp_path):
    (path := tmp_path / "s.scenario").write_text("lie 0\nlie 3\n")
    result = peers.run(nx.path_graph(4), algorithm=Forging, scenario=path, **placement)
    assert result["notes"] == {0: 1, 1: 101, 2: 201, 3: 1}


async def test_a_held_swarm_shows_the_lies_that_wait():
    async with peers.Swarm(nx.star_graph(2), algorithm=Forging, **VIRTUAL) as swarm:
        await swarm.hold()
        await swarm.lie(0)
        waiting = {(m.receiver, m.message) for m in await swarm.pending() if m.sender == 0}
        assert waiting == {(1, Note(1)), (2, Note(1)), (1, Number(100)), (2, Number(200))}
        await swarm.deliver(0, 2, Number)
        assert (await swarm.show())["heard"][2] == 200
        await swarm.corrupt(1)
        assert any(m.sender == 1 and m.message.value >= 1000 for m in await swarm.pending())
        await swarm.release()
        assert (await swarm.settle())["heard"][1] == 100


async def test_a_lie_before_a_first_hold_covers_the_first_steps():
    async with peers.Swarm(nx.star_graph(2), algorithm=Forging, **VIRTUAL) as swarm:
        await swarm.lie(0)
        await swarm.hold()
        assert {m.message.value for m in await swarm.pending() if m.sender == 0} == {100, 200}


def test_files_and_sweeps_name_the_liars_and_a_recording_replays_them(cli):
    Path("s.scenario").write_text("settle\nlie 1 level\n")
    swarm = ["grid:1x4", "--measures", "closeness", "--scenario", "s.scenario"]
    files = ["--snapshots", "log.jsonl", "--record", "r.scenario", "-o", "out.graphml"]
    assert cli("run", *swarm, *files, **VIRTUAL).status == 0
    graph = nx.read_graphml("out.graphml")
    assert [node for node, lies in graph.nodes(data="liar") if lies] == ["1"]
    assert cli("plot", "log.jsonl", "-o", "log.csv").status == 0
    rows = list(csv.DictReader(Path("log.csv").read_text().splitlines()))
    assert (rows[0]["liars"], rows[-1]["liars"]) == ("", "1")
    again = json.loads(cli("run", *swarm[:-1], "r.scenario", format="json", **VIRTUAL).out)
    assert [row["harmonic"] for row in again["nodes"]] == [v for _, v in graph.nodes("harmonic")]
    assert cli("sweep", *swarm, seeds=1, jobs=1).out.startswith("LIARS: '1' lies")


async def test_check_and_invariant_leave_a_liar_out_until_it_restarts():
    seen = {}

    class Watched(Forging):
        @classmethod
        def check(cls, graph, values):
            seen["check"] = sorted(graph), sorted(values)

        @classmethod
        def invariant(cls, graph, values, memory):
            seen["invariant"] = sorted(graph), sorted(values)

    async with peers.Swarm("complete:3", algorithm=Watched, **VIRTUAL) as swarm:
        for commands, names in ([swarm.lie], ["0", "2"]), ([swarm.crash, swarm.restart], [*"012"]):
            for command in commands:
                await command("1")
            await swarm.settle()
            await swarm.check()
            assert seen == dict.fromkeys(["check", "invariant"], (names, names))


@pytest.mark.parametrize(
    ("forge", "words"),
    [
        (lambda self, to, message: 7, "Forger.forge returned 7, but it must return one of"),
        (lambda self, to, message: Label(1, 1, 1), "one of the class's `messages`"),
        (lambda self, to, message: Number("x"), "no valid message: .* value is str, not int"),
        (lambda self, to, message: Number(-1), "no valid message: .* it is negative"),
        (lambda self, to, message: self.peer.send(to, message), "not send or publish by itself"),
    ],
)
async def test_a_forge_that_returns_no_valid_message_is_named(forge, words):
    with pytest.raises(peers.InputError, match=words):  # noqa: PT012
        async with peers.Swarm("complete:2", algorithm=forging(forge), **VIRTUAL) as swarm:
            await swarm.lie("0", "note")
            await swarm.settle()


async def test_commands_that_do_not_apply_are_refused_with_the_cause():
    async with peers.Swarm("complete:2", algorithm=Honest, **VIRTUAL) as swarm:
        with pytest.raises(
            peers.InputError, match=r"method `corrupt\(self\)`, and Honest has none"
        ):
            await swarm.corrupt("0")
        with pytest.raises(peers.InputError, match=r"no message of kind 'numbr'.*number"):
            await swarm.lie("0", "numbr")
        await swarm.crash("0")
        with pytest.raises(peers.InputError, match="'0' cannot lie: it is crashed"):
            await swarm.lie("0")
        assert not (await swarm.settle()).liars


@pytest.mark.parametrize("timeout", [None, "2s"])
async def test_a_lie_that_keeps_a_swarm_from_settling_is_reported_as_that(timeout):
    silent = forging(lambda self, to, message: None)
    async with peers.Swarm("complete:2", algorithm=silent, **VIRTUAL) as swarm:
        await swarm.lie("0")
        with pytest.raises(peers.UnsettledError, match="as '0' lies") as caught:
            await swarm.settle(timeout)
        assert caught.value.result.liars == ("0",)


def test_a_settled_result_names_its_liars_and_is_not_thereby_verified(tmp_path):
    (path := tmp_path / "s.scenario").write_text("lie 1\n")
    options = {"algorithm": Forging, "scenario": path, **VIRTUAL}
    result = peers.run("complete:3", **options)
    table, as_csv, as_json = (render(result, f, Ranking(), print) for f in ("table", "csv", "json"))
    assert table.startswith("LIARS: '1' lies")
    assert as_csv.splitlines()[:2] == ["node,heard,notes,liars", "0,10,1,1"]
    assert json.loads(as_json)["liars"] == ["1"]
    assert "'1' lies" in repr(result)
    with pytest.raises(peers.CheckError, match="cannot verify the values: '1' lies"):
        peers.run("complete:3", verify=True, **options)


async def test_a_failed_check_says_how_far_the_damage_reaches():
    graph = nx.path_graph(7)
    async with peers.Swarm(graph, measures="closeness", seed=1, **VIRTUAL) as swarm:
        right = await swarm.settle()
        await swarm.lie(1, "level")
        found = (await swarm.settle())["harmonic"]
        wrong = [node for node in graph if node != 1 and found[node] != right["harmonic"][node]]
        reach = f"reach {len(wrong)} of 6 honest peers, up to {max(wrong) - 1} hops from a liar"
        with pytest.raises(peers.CheckError, match=reach):
            await swarm.check()


async def test_values_that_overflow_leave_empty_cells_and_fail_the_check():
    async with Executor(load("complete:3"), Settings()) as executor:
        await executor.settle()
        snapshot = await executor.observer.snapshot()
        snapshot.values["0"].update(betweenness=np.inf, closeness=np.nan, rank=1.7e308)
        snapshot.values["1"].update(rank=1.7e308)
        for scale in ("standard", "raw", "sum"):
            result = tabulate(snapshot, executor.program.columns, scale)
            assert result["betweenness"]["0"] is None
            json.dumps(result.to_dict(), allow_nan=False)
        assert "no finite number" in compare(snapshot, executor.problem()).failure


async def test_an_id_of_no_peer_is_shown_as_a_number():
    async with Executor(load("grid:1x3"), Settings(measures=("closeness",))) as executor:
        await executor.settle()
        actor = executor.placement.site.actors[1]
        actor.peer.publish(Level(packed(ID, 0, 2, 99), b""), 1)
        actor.wake()
        await executor.execute(parse("wait 20ms"))
        assert (await executor.observer.inspect("0"))["levels"][2]["nodes"] == ["2", "#99"]


@pytest.mark.parametrize("seed", range(6))
async def test_honest_peers_are_not_blamed_for_a_verdict_that_a_liar_gave_them(seed):
    options = {"measures": "degree", "detect_settling": True, "seed": seed, **VIRTUAL}
    async with peers.Swarm("grid:1x5", **options) as swarm:
        await swarm.lie("1", random.Random(seed).choice(["settling.wave", "settling.echo"]))
        for _ in range(5):
            await swarm.link_add("2", "4")
            await swarm.wait("1ms")
            await swarm.link_remove("2", "4")
        await swarm.crash("1")
        await swarm.restart("1")
        assert all((await swarm.settle())["proved"].values())


async def test_the_log_and_its_story_show_what_was_meant_beside_what_was_sent(tmp_path):
    log = tmp_path / "events.jsonl"
    async with peers.Swarm(nx.star_graph(2), algorithm=Forging, events=log, **VIRTUAL) as swarm:
        await swarm.settle()
        await swarm.lie(0)
        await swarm.settle()
    lies = [e for e in map(json.loads, log.read_text().splitlines()) if "meant" in e]
    assert [(e["to"], e["fields"], e["meant"]) for e in lies] == [
        (["1"], {"value": 100}, {"value": 10}),
        (["2"], {"value": 200}, {"value": 10}),
    ]
    assert len({(e["from"], e["incarnation"], e["number"]) for e in lies}) == 1
    history = History(log)
    story = "\n".join(as_text(story_of(history, ask(history, "2", column="heard"))))
    assert ">  lie 0" in story
    assert "sends number(value=100) to 1, in place of number(value=10)" in story
    assert "gets number(value=200) from 0, in place of number(value=10)" in story
