"""What a peer of a user's algorithm is given: a disk, parameters, inputs and names."""

import asyncio
import json
import shlex

import numpy as np
import pytest

import peers
from tests.support.own_algorithms import Diary, entries, own
from tests.support.scripted import play

VIRTUAL = {"clock": "virtual", "timeout": "60s"}


def stepping(step):
    return type("Mine", (peers.Algorithm,), {"step": lambda self, news, now: step(self.peer)})


def test_all_four_work_in_every_placement(placement):
    played = play(
        "ring:4",
        "tell 0 a; tell 0 b; tell 1 c; tell 2 d; tell 3 e; settle",
        "crash 0; restart 0; tell 0 f; crash 1; restart 1 wipe; leave 2; join 2 0; settle",
        algorithm=own("Diary"),
        param=["n=3"],
        heartbeat="20ms",
        **placement,
    )
    result = played.result
    assert entries(result, "kept") == {"0": ["a", "b", "f"], "1": [], "2": [], "3": ["e"]}
    assert entries(result, "told") == {"0": ["f"], "1": [], "2": [], "3": ["e"]}
    assert entries(result, "names") == {"0": ["1", "2", "3"], "1": ["0"], "2": ["0"], "3": ["0"]}
    assert list(entries(result, "params").values()) == [{"n": 3}] * 4


# The disk.


async def test_a_wipe_empties_the_disk_once():
    async with peers.Swarm("ring:3", algorithm=Diary, **VIRTUAL) as swarm:
        for text, wipe in (("a", False), ("b", True), ("c", False), ("d", False)):
            await swarm.tell(0, text)
            await swarm.crash(0)
            await swarm.restart(0, wipe=wipe)
        assert entries(await swarm.settle(), "kept")["0"] == ["c", "d"]


def test_the_disk_outlasts_flapping():
    script = "tell 0 a; flap peers up 1s down 1s fixed; wait 5s; flap off; settle"
    result = play("ring:3", script, algorithm=Diary).result
    assert (entries(result, "told")["0"], entries(result, "kept")["0"]) == ([], ["a"])


def test_plain_values_come_back_as_they_were_written():
    written = {"a": [None, True, -(2**63), 0.1, "é\ud800", b"\0"], (1, 2): {3: (np.int64(4),)}}
    found = []

    def step(peer):
        found.append(dict(peer.disk))
        peer.disk.update(written)

    play("grid:1x1", "settle; crash 0; restart 0; settle", algorithm=stepping(step))
    assert found == [{}, written]


def loop():
    items = []
    items.append(items)
    return items


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ({1}, "a value of type set"),
        ([{"deep": print}], "a value of type builtin_function_or_method"),
        (np.zeros(2), "a value of type ndarray"),
        (2**64, "a whole number that is too large"),
        (loop(), "a value that contains itself"),
    ],
    ids=["set", "function", "array", "large", "loop"],
)
def test_a_value_that_no_disk_could_hold_is_named(value, cause):
    mine = stepping(lambda peer: peer.disk.update(fine=1, votes=value))
    with pytest.raises(peers.AlgorithmError, match=rf"peer '0'.* disk\['votes'\] has {cause}"):
        play("ring:3", "settle", algorithm=mine)


def test_the_disk_must_stay_a_dict():
    with pytest.raises(peers.AlgorithmError, match="must stay a dict, and not become a list"):
        play("ring:3", "settle", algorithm=stepping(lambda peer: setattr(peer, "disk", [])))


# Parameters.


def test_numbers_are_numbers_and_a_recording_replays_them(cli, tmp_path):
    given = ["a=3", "b=-0.5", "c=1e3", "d=it's x=y", "e=", "f=nan", "g=1_0"]
    words = [word for each in given for word in ("--param", each)]
    first = cli("run", "ring:3", *words, algorithm=own("Diary"), record="r", **VIRTUAL)
    wanted = {"a": 3, "b": -0.5, "c": 1000.0, "d": "it's x=y", "e": "", "f": "nan", "g": "1_0"}
    assert json.dumps(wanted) in first.out
    assert "note:" not in first.err
    replay = (tmp_path / "r").read_text().splitlines()[1]
    assert cli(*shlex.split(replay)[2:]).out == first.out


def test_python_gives_values_as_they_are():
    given = {"a": "3", "b": np.int64(3), "c": False, "d": None}
    result = peers.run("ring:3", algorithm=Diary, param=given, **VIRTUAL)
    assert result["params"]["0"] == '{"a": "3", "b": 3, "c": false, "d": null}'


def test_a_misspelt_parameter_is_noted(cli):
    async def live():
        async with peers.Swarm("ring:3", **options):
            pass

    options = {"algorithm": own("Lamps"), "param": "perod=1", **VIRTUAL}
    remark = "no peer looked up the parameter 'perod'; did you mean 'period'?"
    assert f"note: {remark}" in cli("run", "ring:3", **options).err
    with pytest.warns(UserWarning, match=remark):
        peers.run("ring:3", **options)
    with pytest.warns(UserWarning, match=remark):
        asyncio.run(live())


def test_a_missing_parameter_says_how_to_give_it():
    with pytest.raises(peers.AlgorithmError, match="no parameter 'k': give --param k=VALUE"):
        play("ring:3", "settle", algorithm=stepping(lambda peer: peer.params["k"]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"param": "fanout"}, "'fanout' is not NAME=VALUE"),
        ({"param": "=3"}, "'=3' is not NAME=VALUE"),
        ({"param": ["a=1", "a=2"]}, "'a' is given twice"),
        ({"param": {"a": [1]}}, "'a' is a list"),
        ({"param": {1: 1}}, "1 cannot be the name"),
        ({"param": "a=1", "algorithm": None}, "--param applies to an --algorithm"),
    ],
)
def test_a_bad_parameter_is_refused(options, cause):
    with pytest.raises(peers.InputError, match=cause):
        peers.run("ring:3", **{"algorithm": Diary, **options})


# Inputs.


def test_inputs_keep_their_order_and_quoting_through_a_recording(cli, tmp_path):
    lines = ["set  x   1", "'two  spaces'", "''", '"it\'s" #1', "wipe", "'\x1b[2J\u2028é'"]
    (tmp_path / "s").write_text("".join(f"tell 1 {each}\n" for each in lines), encoding="utf-8")
    options = {"algorithm": own("Diary"), "format": "json", **VIRTUAL}
    first = cli("run", "ring:3", scenario="s", record="r", **options)
    told = json.loads(first.column("told")["1"])
    assert told == ["set x 1", "two  spaces", "", "it's #1", "wipe", "\x1b[2J\u2028é"]
    assert cli("run", "ring:3", scenario="r", **options).out == first.out


def test_a_peer_has_taken_its_input_by_the_next_command():
    result = play("ring:3", "settle; tell 0 a; crash 0; restart 0; settle", algorithm=Diary).result
    assert entries(result, "kept")["0"] == ["a"]


def test_a_paused_peer_takes_its_inputs_when_it_resumes_and_loses_them_in_a_crash():
    script = "pause 0; pause 1; tell 0 a; tell 1 b; tell 0 c; settle; resume 0; crash 1; restart 1"
    result = play("ring:3", script, "settle", algorithm=Diary).result
    assert entries(result, "kept") == {"0": ["a", "c"], "1": [], "2": []}


@pytest.mark.parametrize(
    ("script", "algorithm", "cause"),
    [
        ("crash 0; tell 0 a", Diary, "cannot tell '0': it is crashed, so `restart` it first"),
        ("tell 7 a", Diary, "there is no peer '7'"),
        ("tell 0", Diary, "usage: tell A TEXT"),
        ("tell 0 'a\nb'", Diary, "a command is one line"),
        ("tell 0 a", None, "`tell` needs an --algorithm"),
    ],
)
def test_an_input_that_nobody_can_take_is_refused(script, algorithm, cause):
    with pytest.raises(peers.InputError, match=cause):
        play("ring:3", script, algorithm=algorithm)


def test_an_input_for_a_peer_that_flapping_holds_down_is_noted_as_lost(cli, tmp_path):
    (tmp_path / "s").write_text("flap peers up 1s down 1h fixed\nwait 2s\ntell 0 a\nflap off\n")
    outcome = cli("run", "ring:3", algorithm=own("Diary"), scenario="s", **VIRTUAL)
    assert outcome.status == 0
    assert "note: '0' is crashed, so what it was told is lost" in outcome.err


def test_escapes_in_an_input_stay_text_in_values_and_in_a_traceback(cli, tmp_path):
    (tmp_path / "s").write_text("tell 0 '\x1b[2J'\nshow\ntell 0 '\x1b[2J'\n")
    (tmp_path / "echo.py").write_text(
        "import peers\n"
        "class Echo(peers.Algorithm):\n"
        "    columns, said = ('said',), ''\n"
        "    def step(self, news, now):\n"
        "        assert not (self.said and news.inputs), self.said\n"
        "        self.said += ''.join(news.inputs)\n"
        "    def values(self): return {'said': self.said}\n"
    )
    outcome = cli("run", "ring:3", algorithm="echo.py:Echo", scenario="s", **VIRTUAL)
    assert "\\x1b[2J" in outcome.out
    assert "AssertionError: \\x1b[2J" in outcome.err
    assert "\x1b" not in outcome.out + outcome.err


# Names.


def test_a_peer_knows_the_names_of_itself_and_its_present_and_former_neighbours_only():
    known = {}

    def step(peer):
        known[peer.name] = ""
        for id in range(4):
            try:
                known[peer.name] += peer.name_of(id)
            except ValueError as error:
                known["why"] = str(error)

    play("grid:1x4", "settle; link remove 0 1; link add 0 3; settle", algorithm=stepping(step))
    assert "is not the id of a neighbour" in known.pop("why")
    assert known == {"0": "013", "1": "012", "2": "123", "3": "023"}
