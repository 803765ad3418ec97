"""`--algorithm`, and the two examples."""

import shlex
import textwrap

import pytest

import peers
from tests.support.live import up
from tests.support.paths import EXAMPLES
from tests.support.scripted import play

ELECTION = f"{EXAMPLES / 'election.py'}:Election"
PUSH_SUM = f"{EXAMPLES / 'push_sum.py'}:PushSum"


@pytest.fixture
def mine(tmp_path):
    """Writes a class with this body, and gives the value of `--algorithm`."""

    def write(body, before="", file="mine.py"):
        head = f"import peers\n{before}\nclass Mine(peers.Algorithm):\n"
        (tmp_path / file).write_text(head + textwrap.indent(body, "    "))
        return f"{tmp_path / file}:Mine"

    return write


def test_the_examples_are_short():
    assert max(len(path.read_text().splitlines()) for path in EXAMPLES.glob("*.py")) < 130


def test_an_election_replaces_a_crashed_leader(placement):
    script = "settle; show; crash 5; settle; check"
    played = play("ring:6", script, algorithm=ELECTION, heartbeat="20ms", **placement)
    assert set(played.shown[0]["leader"].values()) == {"5"}
    (leader,) = set(played.column("leader").values())
    assert leader in "01234"


@pytest.mark.slow
def test_the_election_passes_chaos(cli):
    assert cli("chaos", "karate", algorithm=ELECTION, seeds=10, jobs=1).status == 0


@pytest.mark.slow
def test_chaos_catches_push_sum_under_loss_and_not_under_delay(cli, tmp_path):
    options = {"algorithm": PUSH_SUM, "seeds": 3, "jobs": 1, "steps": 3}
    assert cli("chaos", "paper", only="delay", **options).status == 0
    caught = cli("chaos", "paper", only="loss", **options)
    assert caught.status == 1
    assert "PushSum.check: the average is" in caught.err
    (tmp_path / "failure.scenario").write_text(caught.out)
    replay = next(line for line in caught.out.splitlines() if line.startswith("# peers run"))
    assert "PushSum.check" in cli(*shlex.split(replay)[2:]).err


def test_its_columns_stand_unscaled_beside_the_measures_asked_for(run, mine):
    body = "columns = ('closeness', 'odd')\n"
    body += "def values(self): return {'closeness': 7, 'odd': float('nan')}"
    outcome = run("ring:3", algorithm=mine(body), measures="degree", scale="sum")
    assert outcome.nodes["0"] == {
        "closeness": 7,
        "odd": None,
        "out_degree": 1 / 3,
        "in_degree": 1 / 3,
    }


def test_its_file_may_have_any_name_and_import_its_neighbours(run, mine, tmp_path):
    (tmp_path / "beside_mine.py").write_text("ANSWER = 42")
    before = "from beside_mine import ANSWER\nclass Token(peers.Message): pass"
    body = "messages = (Token,)\ncolumns = ('x',)\ndef values(self): return {'x': ANSWER}"
    assert run("ring:3", algorithm=mine(body, before, "protocol.py")).column("x")["0"] == 42


def test_a_class_is_given_directly_from_python():
    class Named(peers.Algorithm):
        columns = ("twice", "links")

        def values(self):
            return {"twice": self.peer.name * 2, "links": len(self.peer.neighbours)}

    assert peers.run([("a", "b")], algorithm=Named).to_numpy().tolist() == [["aa", 1], ["bb", 1]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("def __init__(self, peer): raise KeyError(1)", "peer '0' raised KeyError"),
        ("def step(self, news, now): raise SystemExit(3)", "peer '0' raised SystemExit"),
        ("def step(self, news, now): return 'soon'", "peer '0' raised TypeError"),
        ("def step(self, news, now): self.peer.send(1, Ping(1))", "not among the algorithm's"),
        (
            "messages = (Ping,)\ndef step(self, news, now): self.peer.send(1, Ping('x'))",
            "n is str, not int",
        ),
        ("def step(self, news, now): raise __import__('asyncio').CancelledError", "Cancelled"),
        ("def values(self): raise SystemExit", "peer '0' raised SystemExit"),
        ("def values(self): return 1 / 0", "peer '0' raised ZeroDivisionError"),
        ("def values(self): return {'x': 1}", "not among its `columns`"),
        ("columns = ('x',)\ndef values(self): return {'x': {1}}", "'x' is a set"),
        ("check = classmethod(lambda cls, graph, values: [][0])", "Mine.check raised IndexError"),
    ],
)
@pytest.mark.parametrize("command", ["run --verify", "chaos --jobs 1 --steps 0"])
def test_an_exception_shows_who_raised_it_and_where(cli, mine, command, body, cause):
    algorithm = mine(body, "class Ping(peers.Message):\n    n: int")
    outcome = cli(*command.split(), "ring:3", algorithm=algorithm)
    assert outcome.status == 1
    assert "Traceback" in outcome.err
    assert cause in outcome.err.splitlines()[-1]


def test_a_check_that_returns_false_fails(cli, mine):
    algorithm = mine("check = classmethod(lambda cls, graph, values: False)")
    assert "Mine.check returned False" in cli("run", "paper", "--verify", algorithm=algorithm).err


@pytest.mark.parametrize(
    ("body", "before", "cause"),
    [
        ("pass", "1 / 0", "mine.py, line 2: ZeroDivisionError"),
        ("pass", "def", "SyntaxError"),
        ("columns = 'leader'", "", "Mine.columns must be a tuple"),
        ("columns = ('node',)", "", "'node' is taken"),
        ("messages = (int,)", "", "Mine.messages must be a tuple"),
        (
            "messages = (Bag,)",
            "class Bag(peers.Message):\n    items: list",
            "Bag.items cannot travel",
        ),
        ("messages = (Resend,)", "class Resend(peers.Message): pass", "rename the class"),
    ],
)
def test_a_class_that_cannot_run_is_refused(cli, mine, body, before, cause):
    outcome = cli("run", "paper", algorithm=mine(body, before))
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("value", "cause"),
    [("x.py", "FILE.py:CLASS"), ("x.py:X", "cannot read x.py"), (ELECTION[:-1], "'Election'?")],
)
def test_a_class_that_cannot_be_found_is_refused(cli, value, cause):
    outcome = cli("run", "paper", algorithm=value)
    assert outcome.status == 2
    assert cause in outcome.err


def test_an_exception_ends_a_live_swarm(mine):
    with up(
        "ring:3", "--algorithm", mine("def step(self, news, now): assert not news.lost")
    ) as live:
        live.command("link remove 0 1")
        assert live.process.wait(60) == 1
        assert "raised AssertionError" in live.process.stderr.read()


@pytest.mark.parametrize(
    "call",
    [
        "send('1', Ping())",
        "send((1, '2'), Ping())",
        "publish(Level(), to='1')",
        "publish(Level(), to=('1',))",
    ],
)
def test_a_name_in_place_of_an_id_is_an_error(cli, mine, call):
    classes = "class Ping(peers.Message): pass\nclass Level(peers.State): pass"
    body = f"messages = (Ping, Level)\ndef step(self, news, now):\n    self.peer.{call}\n"
    outcome = cli("run", "ring:3", algorithm=mine(body, classes), clock="virtual", timeout="5s")
    assert outcome.status == 1
    assert "TypeError" in outcome.err
    assert " id" in outcome.err.splitlines()[-1]


def test_a_class_of_a_built_in_kind_is_told_what_to_change(cli, mine):
    taken = "class Heartbeat(peers.Message):\n    "
    outcome = cli("run", "ring:3", algorithm=mine("messages = (Heartbeat,)", taken + "pass"))
    assert outcome.status == 2
    assert "which the swarm itself uses" in outcome.err
    advice = outcome.err.split("`")[1]
    assert (
        cli("run", "ring:3", algorithm=mine("messages = (Heartbeat,)", taken + advice)).status == 0
    )
