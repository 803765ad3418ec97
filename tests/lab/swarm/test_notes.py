"""The notes on a message to a peer that is no neighbour, and on a parameter that only looks off."""

import json

import pytest

import peers
from peers.base.system.clock import run_on
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Executor
from peers.lab.world.language import parse
from tests.support.oracle import graph_of

SOURCE = '''
import peers


class Call(peers.Message):
    pass


class Caller(peers.Algorithm):
    """It calls the id that it is told."""

    messages = (Call,)

    def step(self, news, now):
        self.peer.params.get("loud")
        for text in news.inputs:
            self.peer.send(int(text) if text.isdigit() else None, Call())
'''


@pytest.fixture
def caller(tmp_path):
    (tmp_path / "caller.py").write_text(SOURCE)
    return f"{tmp_path / 'caller.py'}:Caller"


def notes_of(script, **options):
    clock = "real" if "workers" in options else "virtual"
    settings, notes = Settings.of(clock=clock, timeout="60s", **options), []

    async def story():
        async with Executor(graph_of("ann bob; bob cy; cy di"), settings) as swarm:
            swarm.on_note.append(notes.append)
            for line in script.split("; "):
                await swarm.execute(parse(line))

    run_on(clock, story())
    return notes


@pytest.mark.parametrize("where", [{}, {"workers": 2}], ids=str)
def test_strays_get_one_note_and_their_own_cause(caller, tmp_path, where):
    log = tmp_path / "events.jsonl"
    script = "tell ann 1; tell ann 2; settle; tell ann 2; tell di 0; settle"
    (note,) = notes_of(script, algorithm=caller, events=log, **where)
    assert note.startswith("'ann' sent 'call' to 'cy', which is not its neighbour")
    events = map(json.loads, log.read_text().splitlines()[1:])
    drops = [(each["from"], *each["to"], each["cause"]) for each in events if "cause" in each]
    assert sorted(drops) == [("ann", "cy", "no neighbour")] * 2 + [("di", "ann", "no neighbour")]


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("tell bob 1", "'bob' sent 'call' to 'bob', which is itself"),
        ("tell bob 99", "'bob' sent 'call' to the id 99"),
        ("link remove ann bob; tell bob 0", "'bob' sent 'call' to 'ann'"),
        ("crash ann; restart ann; tell ann 3", "'ann' sent 'call' to 'di'"),
    ],
)
def test_the_note_says_whom_the_message_was_for(caller, script, words):
    (note,) = notes_of(f"{script}; settle", algorithm=caller)
    assert note.startswith(words)


def test_a_neighbour_that_is_down_and_nobody_get_no_note(caller):
    assert not notes_of("crash ann; settle; tell bob 0; tell bob nobody; settle", algorithm=caller)


async def test_python_gets_the_note_as_one_warning(caller, tmp_path):
    (scenario := tmp_path / "stray.scenario").write_text("tell 0 2\ntell 1 3\n")
    with pytest.warns(UserWarning, match="'0' sent 'call' to '2'") as warned:
        peers.run("ring:5", algorithm=caller, scenario=scenario, clock="virtual")
    assert len(warned) == 1
    async with peers.Swarm("ring:5", algorithm=caller, clock="virtual") as swarm:
        with pytest.warns(UserWarning, match="'1' sent 'call' to '3'"):
            await swarm.tell(1, "3")


def test_an_embedded_peer_notes_its_first_stray(caller):
    peer = peers.Peer("ann", algorithm=caller)
    peer.link("1")
    notes = []
    for now, id in enumerate("177"):
        peer.tell(id)
        notes.append([note.split(",")[0] for note in peer.poll(now / 10).notes])
    assert notes == [[], ["'ann' sent 'call' to the id 7"], []]


@pytest.mark.parametrize("text", ["false", "False", "no", "OFF", "none", "null"])
def test_text_that_looks_off_stays_text_and_gets_a_note(caller, text):
    words = f"the parameter 'loud' is the text '{text}', which Python takes for true"
    assert Settings.of(algorithm=caller, param=f"loud={text}").param == (("loud", text),)
    with pytest.warns(UserWarning, match=words):
        peers.run("ring:3", algorithm=caller, param=f"loud={text}", clock="virtual")
    (note,) = peers.Peer("ann", algorithm=caller, param={"loud": text}).poll(0).notes
    assert note.startswith(words)


@pytest.mark.parametrize("value", [False, None, 0, "true", "north"])
def test_other_values_get_no_note(caller, value):
    assert not peers.Peer("ann", algorithm=caller, param={"loud": value}).poll(0).notes
