"""Nothing that has been released may go. Additions pass.

`surface.json` is what `python -m tests.support.surface` printed for commit 70f5755. Write it again
only at a release, and only while these tests pass.
"""

import json

import aiohttp
import pytest

from tests.support import surface
from tests.support.live import up
from tests.support.paths import RELEASED

SURFACE = json.loads((RELEASED / "surface.json").read_text(encoding="utf-8"))

# Every form of every control command, in an order that makes sense on ring:6.
CONTROL_COMMANDS = """
    link add 0 2; link remove 0 2; join x; join 'y z' 0 1; leave x; tick
    delay 1ms; delay 1ms uniform; delay 1ms exponential; delay 2ms jitter 1ms
    delay 2ms jitter 1ms uniform; delay 2ms jitter 1ms exponential between 0 1; delay 0
    loss 10%; loss 10% between 0 1; loss 0; duplicate 5%; duplicate 5% between 0 1; duplicate 0
    bandwidth 1MB/s; bandwidth 1MB/s between 0 1; bandwidth 0
    cut 0 1; cut 1 2 oneway; partition 3; partition 4 5; heal
    crash 0; restart 0; pause 1; resume 1; churn 5/s; churn off
    wait 2s; settle; check; show; stop
"""


@pytest.fixture
def output_of(cli):
    def succeed(*words):
        outcome = cli(*words)
        assert outcome.status == 0, outcome.err
        return outcome.out

    return succeed


def accepts_every_call(now, released):
    """Whether parameters, written as `a, b=1, *, c=None`, take all that the released ones took."""

    def parted(parameters):
        words = parameters.split(", ") if parameters else []
        end = next((at for at, word in enumerate(words) if word[0] == "*"), len(words))
        return words[:end], [word for word in words if word != "*"]

    def keeps(new, old):
        return old in (new, new.partition("=")[0])  # a parameter may gain a default

    (old_order, old_all), (new_order, new_all) = parted(released), parted(now)
    added = [new for new in new_all if not any(keeps(new, old) for old in old_all)]
    return (
        len(new_order) >= len(old_order)
        and all(map(keeps, new_order, old_order))
        and ("*args" not in old_all or len(new_order) == len(old_order))
        and all(any(keeps(new, old) for new in new_all) for old in old_all)
        and all("=" in new or new[0] == "*" for new in added)
    )


@pytest.mark.parametrize(
    ("now", "released", "is_compatible"),
    [
        ("a, b=1, c=2, *, d=3", "a, b=1", True),
        ("a=0, *, c=2, b=1", "a, *, b=1, c=2", True),
        ("b, a", "a, b", False),
        ("a, c=2, b=1", "a, b=1", False),
        ("a, *, b=1", "a, b=1", False),
        ("a, b=2", "a, b=1", False),
        ("a, b", "a, b=1", False),
        ("a, *, b", "a", False),
        ("a", "a, **kwargs", False),
        ("a, b=1, *args", "a, *args", False),
    ],
)
def test_the_guard_tells_an_addition_from_a_break(now, released, is_compatible):
    assert accepts_every_call(now, released) == is_compatible


def test_python_names_and_attributes_stay():
    assert not SURFACE["python"].keys() - surface.python_names().keys()


def test_python_calls_stay_valid():
    now = surface.python_names()
    broken = {
        name: f"was ({released}), is ({now.get(name)})"
        for name, released in SURFACE["python"].items()
        if released is not None
        and (now.get(name) is None or not accepts_every_call(now[name], released))
    }
    assert not broken


def test_commands_flags_choices_and_defaults_stay(output_of):
    assert not set(SURFACE["command line"]) - set(surface.command_line(output_of))


def test_json_keys_stay(output_of, tmp_path):
    assert not set(SURFACE["json keys"]) - set(surface.json_keys(output_of, tmp_path))


def test_control_commands_stay(cli, tmp_path):
    lines = [line.strip() for line in CONTROL_COMMANDS.strip().replace(";", "\n").splitlines()]
    (tmp_path / "all.scenario").write_text("\n".join(lines))
    options = {"clock": "virtual", "forget": 0.5, "window": "0", "record": "played.scenario"}
    outcome = cli("run", "ring:6", scenario="all.scenario", **options)
    assert outcome.status == 0, outcome.err
    played = (tmp_path / "played.scenario").read_text().splitlines()
    assert set(lines) - set(played) <= {"stop"}


async def test_the_routes_that_answer_without_json_stay():
    with up("ring:4") as swarm:
        swarm.command("link add 0 2")
        async with aiohttp.ClientSession(f"http://127.0.0.1:{swarm.port}") as client:
            for route, part in [("/", "<html"), ("/api/scenario", "link add 0 2")]:
                async with client.get(route, raise_for_status=True) as response:
                    assert part in await response.text()
            async with client.ws_connect("/api/stream") as stream:
                assert "hello" in await stream.receive_json(timeout=60)
