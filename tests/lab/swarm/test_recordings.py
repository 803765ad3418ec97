"""A recording holds what happened, and so replays to the same graph on any clock."""

import asyncio
import contextlib
import io
import json
import random
from pathlib import Path

import pytest

from peers.api.graphs import prepare
from peers.base.errors import InputError, UnsettledError
from peers.base.system.clock import run_on
from peers.lab.settings import Settings
from peers.lab.swarm import scenario
from peers.lab.swarm.executor import Executor
from peers.lab.swarm.recorder import Recorder
from peers.lab.world.language import parse, parse_words

PROCESSES = [
    "churn 200/s",
    "move 2/s",
    "flap links up 60ms down 30ms",
    "flap links up 60ms down 30ms silent",
    "flap peers up 80ms down 20ms",
]
OTHERS = ["churn off", "move off", "flap off", "wait 20ms", "settle 10ms", "heal"]
OTHERS += ["link add A B", "link remove A B", "cut A B oneway", "crash A", "restart A"]
OTHERS += ["leave A", "join A B"]


def state_of(world):
    links = {(a, b) for a in world.links for b in world.links[a] if world.has_link(a, b)}
    weights = {link: world.weights.of(*link) for link in links} if world.weights else None
    return links, dict(world.status), set(world.conditions.cuts), weights


@contextlib.asynccontextmanager
async def stalling(rng):
    """The clock jumps ahead now and then, as it does for a process that is kept off its core."""

    async def stall():
        while True:
            await asyncio.sleep(rng.expovariate(50))
            asyncio.get_running_loop().skip(rng.choice([0.002, 0.01, 0.08]))

    task = asyncio.create_task(stall())
    yield
    task.cancel()


def replayed(text, graph, settings, rng=None):
    lines = scenario.parse_text(text, "recording")
    scenario.rehearse(lines, graph, settings, then_settle=True)

    async def play():
        async with (
            Executor(graph, settings) as executor,
            stalling(rng) if rng else contextlib.nullcontext(),
        ):
            executor.on_note.append(notes.append)
            async for _ in scenario.play(lines, executor):
                pass
            assert not executor.world.processes.on
            return state_of(executor.world)

    notes = []
    state = run_on(settings.clock, play())
    assert not [note for note in notes if "refused" in note]
    return state


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_live_run_on_a_clock_that_stalls_replays_to_the_same_links(seed):
    rng = random.Random(seed)
    options = {"measures": "closeness", "cost": "random", "clock": "virtual"}
    drawn = {"seed": seed, "directed": seed % 3 == 0}
    graph, settings, _ = prepare("geometric:8:0.5", options | drawn)
    script, downloads = io.StringIO(), []

    async def live():
        async with Executor(graph, settings) as executor, stalling(rng):
            recorder = Recorder(executor, script.write, "a test")
            long_wait = asyncio.create_task(executor.execute(parse("wait 200ms")))
            lines = [*PROCESSES, *rng.choices(OTHERS, k=12)]
            for line in rng.sample(lines, len(lines)):
                names = dict(zip("AB", rng.sample(graph.nodes, 2), strict=True))
                with contextlib.suppress(InputError, UnsettledError):
                    await executor.execute(parse_words([names.get(w, w) for w in line.split()]))
                await asyncio.sleep(rng.choice([0, 0.001, 0.03]))
                if executor.world.processes.on:
                    text = script.getvalue() + recorder.last_line()
                    downloads.append((text, state_of(executor.world)))
            long_wait.cancel()

    run_on("virtual", live())
    assert len({frozenset(state[0]) for _, state in downloads}) > 1
    for text, state in (rng.choice(downloads), downloads[-1]):
        assert replayed(text, graph, settings) == state
    assert replayed(text, graph, Settings.of(seed=seed + 1, **options), rng) == state


@pytest.mark.parametrize("placement", ["queue", "workers"], indirect=True)
def test_a_recording_replays_on_the_other_clock(run, placement):
    story = [*PROCESSES[:2], *PROCESSES[3:], "wait 100ms", "churn off", "move off", "flap off"]
    Path("story").write_text("\n".join(story))
    graph = ("geometric:8:0.5", "--measures", "degree,closeness")
    real = run(*graph, scenario="story", record="real", **placement)
    assert run(*graph, scenario="real", clock="virtual").nodes == real.nodes
    virtual = run(*graph, scenario="story", record="virtual", clock="virtual")
    assert run(*graph, scenario="virtual", **placement).nodes == virtual.nodes != run(*graph).nodes


def test_virtual_time_replays_message_for_message_and_records_the_same_again(run):
    story = ["loss 20%", *PROCESSES, "wait 150ms", "flap off", "wait 50ms", "churn off", "move off"]
    Path("story").write_text("\n".join(story))
    first = run("geometric:8:0.5", scenario="story", record="a", clock="virtual")
    assert run("geometric:8:0.5", scenario="a", record="b", clock="virtual") == first
    assert Path("a").read_text().split("\n")[2:] == Path("b").read_text().split("\n")[2:]


def test_recorded_changes_come_at_their_times_and_nothing_else_is_drawn(run):
    Path("story").write_text(
        "recorded\nchurn 500/s\nat 30ms churn: link remove 0 1\nat 70ms churn: link add 0 2\n"
        "wait 100ms\nat 5ms churn: link remove 2 3\n"
    )
    outcome = run("ring:4", scenario="story", clock="virtual", events="log")
    assert outcome.column("out_degree") == {"0": 2, "1": 1, "2": 2, "3": 1}
    events = map(json.loads, Path("log").read_text().splitlines())
    times = [event["time"] for event in events if event.get("verb", "").startswith("link")]
    assert times == pytest.approx([0.03, 0.07, 0.105], abs=0.001)


def test_a_process_that_is_added_to_a_recording_draws_its_own_changes(run):
    Path("story").write_text(
        "recorded\nflap links up 1ms down 1h fixed\nwait 5ms\nflap off\n"
        "flap links up 1ms down 1h fixed between 0 1\nwait 5ms\nflap off\n"
    )
    run("ring:4", scenario="story", record="again", clock="virtual")
    lines = Path("again").read_text().splitlines()
    changes = [line.partition(": ")[2] for line in lines if "flap: " in line]
    assert changes == ["link remove 0 1", "link add 0 1"]


def test_a_run_that_failed_under_a_process_fails_again(cli):
    Path("story").write_text("churn 50/s\nsettle 200ms\nchurn off\n")
    first = cli("run", "ring:6", scenario="story", record="again", clock="virtual")
    again = cli("run", "ring:6", scenario="again", clock="virtual")
    assert (again.status, again.out) == (1, first.out)


def test_a_failure_in_a_live_swarm_is_replayed_only_if_nothing_came_after_it():
    async def live():
        async with Executor(*prepare("ring:6", {"clock": "virtual"})[:2]) as executor:
            recorder = Recorder(executor, script.write, "a test")
            with pytest.raises(UnsettledError):
                await executor.execute(parse("settle 0.1ms"))
            assert recorder.last_line() == "settle 0.1ms\n"
            await executor.execute(parse("crash 1"))
            recorder.end()

    script = io.StringIO()
    run_on("virtual", live())
    verbs = [line.command.verb for line in scenario.parse_text(script.getvalue(), "recording")]
    assert [verb for verb in verbs if verb != "wait"] == ["crash"]


def test_a_recording_ends_with_a_note_while_it_can_still_be_read(run, monkeypatch):
    monkeypatch.setattr(scenario, "LARGEST_BYTES", 2000)
    Path("story").write_text("churn 500/s\nwait 300ms\nchurn off\n")
    options = {"clock": "virtual", "measures": "degree"}
    assert "the recording ends here" in run("ring:6", scenario="story", record="r", **options).err
    run("ring:6", scenario="r", **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("at 1ms link add 0 2", "line 1: a recorded change looks like"),
        ("at 1ms churn: leave 0", "no process makes the change `leave`"),
        ("wait 1s\nthen flap: crash 0", "line 2: `then` must follow"),
        ("recorded\ncrash 0", "turns a process on"),
        ("at 1ms churn: link add 0 9\nwait 1s", "`link add 0 9` above it: there is no peer '9'"),
    ],
)
def test_a_damaged_recording_is_refused(cli, text, message):
    Path("story").write_text(text)
    outcome = cli("run", "ring:4", scenario="story", clock="virtual")
    assert outcome.status == 2
    assert message in outcome.err
