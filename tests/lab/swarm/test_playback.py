"""`--play`, and the `conn` format."""

import random

import pytest

import peers
from peers.base.errors import UnsettledError
from tests.support.oracle import assert_exact, graph_of
from tests.support.processes import run_processes
from topologies import GraphError, load, load_trace

CONTACTS = "a b 100\nb c 104\nb a 108\nc d 130\na c 133\n"
CONN = (
    "# a comment\n0 CONN a b up\n4.5 CONN b c up\n5 C M1 a c 9\n18 CONN b a down\n30 CONN c d up\n"
)
TIMED = {"columns": "source,target,time", "window": "10s"}


@pytest.fixture
def save(tmp_path):
    def write(text):
        (tmp_path / "trace").write_text(text)
        return tmp_path / "trace"

    return write


def timeline(trace, **options):
    changes = run_processes(trace, "wait 1h", play="10x", **options).changes
    return [(round(time, 2), " ".join([verb, *nodes])) for time, verb, nodes in changes[:-1]]


def test_a_row_holds_its_link_for_a_window_and_ticks_follow_the_files_time(save):
    trace = load_trace(save(CONTACTS), columns=TIMED["columns"], window_s=10, played=True)
    assert trace.graph.links == ((0, 1),)
    assert timeline(trace, forget=0.5) == [
        *[(0.4, "link add b c"), (1, "tick"), (1.4, "link remove b c"), (1.8, "link remove a b")],
        *[(2, "tick"), (3, "link add c d"), (3, "tick"), (3.3, "link add a c")],
    ]


def test_at_any_time_the_links_are_those_of_the_rows_of_the_last_window(save):
    rng = random.Random(0)
    rows = [(*rng.sample("abcd", 2), rng.randrange(60)) for _ in range(50)] + [("a", "b", 0)]
    path = save("".join(f"{a} {b} {time}\n" for a, b, time in rows))
    trace = load_trace(path, columns=TIMED["columns"], window_s=5, directed=True, played=True)
    for now in range(0, max(time for _, _, time in rows), 3):
        links = run_processes(trace, f"wait {now + 0.5}s", play="1x").links
        assert links == {(a, b) for a, b, time in rows if time <= now < time + 5}


def test_a_conn_file_is_played_or_cut_into_windows_or_taken_whole(save):
    path = save(CONN)
    assert timeline(load_trace(path, window_s=0, played=True)) == [
        *[(0.45, "link add b c"), (1.8, "link remove a b"), (3, "link add c d")]
    ]
    ab, bc, cd = (0, 1), (1, 2), (2, 3)
    assert load_trace(path, window_s=9).windows == ((ab, bc), (ab, bc), (bc,), (bc, cd))
    assert load(path).links == (ab, bc, cd)


@pytest.mark.parametrize(
    ("row", "cause"),
    [("x CONN a b up", "not a time"), ("9 CONN a up", "a row is"), ("9 CONN a b on", "up or down")],
)
def test_a_bad_row_is_refused_with_its_line(save, row, cause):
    with pytest.raises(GraphError, match=f"line 7.*{cause}"):
        load(save(CONN + row))


def test_the_swarm_ends_exact_on_the_last_links(save, placement):
    result = peers.run(save(CONTACTS), play="300x", timeout="60s", **TIMED, **placement)
    assert_exact(result.nodes, graph_of("c d; a c", nodes="b"))


async def test_it_waits_for_no_settling_and_commands_run_beside_it(save):
    options = {"clock": "virtual", "measures": "degree", "timeout": "2s"}
    async with peers.Swarm(save(CONN), play=10, **options) as swarm:
        with pytest.raises(UnsettledError, match="--play is still on") as caught:
            await swarm.settle("500ms")
        assert caught.value.result.nodes["b"]["out_degree"] == 2
        await swarm.leave("d")
        result = await swarm.settle()
        assert [row["out_degree"] for row in result.nodes.values()] == [0, 1, 1]
        assert (await swarm.show()).stats["time"] == pytest.approx(3, abs=0.1)


def test_the_persistent_graph_follows_the_ticks(cli, save):
    words = ("run", save(CONTACTS), "--verify")
    assert cli(*words, play="1e6x", forget=0.5, clock="virtual", **TIMED).status == 0


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (CONTACTS, "--columns source,target,time --play 2x", "needs a --window"),
        (CONN, "--play 2", "did you mean 2x"),
        (CONN, "--play 0x", "from 0.001x"),
        (CONN, "--play 2x --each-window", "settles no window"),
        (CONN, "--play 2x --forget 0.5 --window 0.01ms", "over the limit"),
        (CONN + "9 CONN a c up", "--play 2x --betweenness tree", "at 9 s of the file"),
        ("graph { a -- b }", "--play 2x", "--play needs a temporal file"),
    ],
)
def test_what_cannot_be_played_is_refused(cli, save, text, options, cause):
    outcome = cli("run", save(text), *options.split())
    assert outcome.status == 2
    assert cause in outcome.err
