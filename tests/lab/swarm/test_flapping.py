"""`flap`: its laws, what overrides it, and the swarm's values after it."""

import itertools
import math
import statistics

import pytest
from scipy import stats

import peers
from peers.base.errors import InputError, UnsettledError
from tests.support.oracle import assert_exact, graph_of
from tests.support.processes import run_processes
from tests.support.scripted import play
from topologies import load

PATH = graph_of("a b; b c")
HELD = "up 1s down 1h fixed"  # Everything is down after a second, and stays so.


def spells(story, going):
    """The times up and the times down."""
    ups, downs, since = [], [], {}
    for time, verb, nodes in story.changes[1:]:
        (ups if verb == going else downs).append(time - since.get(nodes, 0))
        since[nodes] = time
    return ups, downs


@pytest.mark.parametrize(
    ("command", "going", "shape"),
    [
        ("flap links up 30s down 10s", "link remove", 1),
        ("flap links up 30s down 10s weibull 3 silent", "cut", 3),
        ("flap peers up 30s down 10s weibull 0.5", "crash", 0.5),
    ],
)
def test_times_have_the_mean_and_the_shape_of_their_law(command, going, shape):
    ups, downs = spells(run_processes("ring:3", f"{command}; wait 30000s"), going)
    spread = math.sqrt(math.gamma(1 + 2 / shape) / math.gamma(1 + 1 / shape) ** 2 - 1)
    error = 4 * spread / math.sqrt(len(downs))  # Four standard errors of a mean, relative to it.
    assert len(downs) > 2000
    for times, mean in ((ups, 30), (downs, 10)):
        assert statistics.mean(times) == pytest.approx(mean, rel=error)
        law = stats.weibull_min(shape, scale=mean / math.gamma(1 + 1 / shape))
        assert stats.kstest(times, law.cdf).pvalue > 0.001
    assert sum(ups) / (sum(ups) + sum(downs)) == pytest.approx(0.75, rel=error / 2)


def test_fixed_times_are_kept_exactly_and_only_on_the_link_named():
    story = run_processes(PATH, "flap links up 3s down 1s fixed between b a; wait 39.5s")
    ups, downs = spells(story, "link remove")
    assert (ups, downs) == (pytest.approx([3] * 10, abs=1e-3), pytest.approx([1] * 9, abs=1e-3))
    assert story.links == {("b", "c")}


def test_the_seed_decides_the_times_and_no_process_changes_those_of_another():
    def crashes(script, seed):
        changes = run_processes("ring:5", f"{script}; wait 20s", seed=seed).changes
        return [nodes for _, verb, nodes in changes if verb == "crash"]

    alone = "flap peers up 2s down 1s"
    assert crashes(alone, 1) == crashes(f"{alone}; churn 9/s; flap links up 1s down 1s", 1)
    assert crashes(alone, 1) != crashes(alone, 2)


@pytest.mark.parametrize(
    ("process", "commands", "while_on", "after"),
    [
        (f"links {HELD}", "wait 1ms", "", "ab bc"),
        (f"links {HELD}", "link remove a b", "", "bc"),
        (f"links {HELD}", "link add a b", "ab", "ab bc"),
        (f"links {HELD}", "link add a c; wait 2s", "", "ab ac bc"),
        (f"links {HELD}", "leave a; join a", "", "bc"),
        (f"links {HELD}", "cut a b", "", "bc"),
        (f"links {HELD}", "flap links up 1h down 1h fixed between a b", "ab", "ab bc"),
        (f"links {HELD} silent", "cut a b oneway", "", "bc"),
        (f"links {HELD} silent", "heal a b", "ab", "ab bc"),
        (f"links {HELD} silent", "heal", "ab bc", "ab bc"),
        (f"links {HELD} silent", "heal; wait 2s", "", "ab bc"),
        (f"links {HELD} silent", "link remove a b; link add a b", "ab", "ab bc"),
        (f"links {HELD} silent", "leave a; join a b", "ab", "ab bc"),
        (f"peers {HELD}", "crash a", "", "bc"),
        (f"peers {HELD}", "pause a", "", "bc"),
        (f"peers {HELD}", "restart a; restart b; restart b", "ab", "ab bc"),
        (f"peers {HELD}", "leave a; join a b; wait 2s", "", "ab bc"),
    ],
)
def test_a_command_overrides_what_is_held(process, commands, while_on, after):
    script = f"flap {process}; wait 2s; {commands}"
    for ending, links in (("", while_on), ("; flap off; wait 2h", after)):
        assert sorted(map("".join, run_processes(PATH, script + ending).links)) == links.split()


def test_a_one_way_cut_is_all_that_is_left_of_a_silent_flap():
    script = f"cut c b oneway; flap links {HELD} silent; wait 2s; cut a b oneway; flap off"
    assert run_processes(PATH, script).world.conditions.cuts == {(0, 1), (2, 1)}


def test_each_arc_of_a_digraph_flaps_by_itself():
    graph = graph_of("a b; b a; b c", directed=True)
    script = f"flap links {HELD} between a b; wait 2s"
    assert run_processes(graph, script).links == {("b", "a"), ("b", "c")}
    with pytest.raises(InputError, match="no link from 'c' to 'b'"):
        run_processes(graph, f"flap links {HELD} between c b")


def test_a_link_that_would_close_a_cycle_in_a_forest_stays_down():
    script = "flap links up 1s down 2s fixed between a b; wait 2s; link add a c; wait 9s"
    assert run_processes(PATH, script, betweenness="tree").links == {("a", "c"), ("b", "c")}
    freed = run_processes(PATH, f"{script}; link remove a c; flap off", betweenness="tree")
    assert freed.links == {("a", "b"), ("b", "c")}


def test_a_link_keeps_its_quality():
    script = "delay 7ms between a b; flap links up 1s down 1s; wait 9s; flap off"
    assert run_processes(PATH, script).world.conditions.quality(0, 1).delay_s == 0.007


def test_churn_does_not_replace_the_links_that_are_down():
    script = "churn 20/s; flap links up 1s down 1s; wait 10s; churn off; flap off"
    assert abs(run_processes("ring:20", script).world.link_count - 20) <= 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("flap links up 0 down 1s", "time up must be from 1ms"),
        ("flap peers up 1s down 2000w", "time down must be from 1ms to 1000w"),
        ("flap peers up 1s down 1s weibull 0", "from 0.2 to 100"),
        ("flap peers up 1s down 1s silent", "usage: flap peers"),
        ("flap links up 1s down 1s between a c", "no link from 'a' to 'c'"),
        ("flap links up 1s down 1s between a z", "no peer 'z'"),
        ("move 11/s", "limited to 10/s"),
        ("move 0.1/s", "no places"),
    ],
)
def test_bad_input_is_refused(line, cause):
    with pytest.raises(InputError, match=cause):
        run_processes(PATH, line)


def test_nothing_settles_while_it_is_on(cli, tmp_path):
    (tmp_path / "on").write_text("churn 1/s\nflap peers up 1h down 1s\nsettle\n")
    refused = cli("run", "ring:3", scenario="on")
    assert refused.status == 2
    assert "line 3: a swarm cannot settle while churn and flap are on" in refused.err
    with pytest.raises(UnsettledError, match="flap is still on"):
        play(PATH, "flap links up 1h down 1s; settle 1s")


SPELLS = [
    "flap links up 60ms down 30ms",
    "flap links up 60ms down 30ms weibull 0.5 silent",
    "flap peers up 100ms down 30ms",
]


@pytest.mark.parametrize(
    ("spell", "options"), list(itertools.product(SPELLS, [{}, {"forget": 0.5, "window": 0}]))
)
def test_the_swarm_ends_exact_on_the_graph_that_it_began_with(spell, options):
    graph = load("random:7:0.35", directed=True, seed=1)
    story = f"{spell}; wait 200ms; flap off; settle; check"
    result = play(graph, story, delay="2ms", **options).result
    assert result.settled
    if not options:  # The persistent graph has only the reference of `check`.
        assert result.stats["dropped"]
        assert_exact(result.nodes, graph)


async def test_the_methods_of_a_swarm_name_nodes_as_the_graph_does():
    async with peers.Swarm([(1, 2), (2, 3)], clock="virtual", measures="degree") as swarm:
        await swarm.flap_links(1, "1h", "fixed", between=(1, 2))
        await swarm.flap_peers("1w", "1s", "weibull 100")
        with pytest.raises(InputError, match="no places"):
            await swarm.move(0.1)
        await swarm.wait(1.5)
        assert (await swarm.show()).nodes[1]["out_degree"] == 0
        await swarm.flap_off()
        assert (await swarm.settle()).nodes[1]["out_degree"] == 1
