"""`peers.run`, `peers.Swarm` and `Result`."""

import asyncio
import dataclasses
import gc
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas
import pytest

import peers
from peers.lab.settings import Settings
from peers.lab.world.commands import COMMANDS
from tests.support.oracle import assert_exact, graph_of

VIRTUAL = {"clock": "virtual", "timeout": "60s"}


def test_the_options_are_the_settings_and_those_of_reading():
    settings = {field.name for field in dataclasses.fields(Settings)}
    reading = {"directed", "columns", "input_format", "encoding", "header", "separator"}
    assert set(peers.Options.__annotations__) == settings | reading


def test_every_verb_is_a_method():
    assert {verb.replace(" ", "_") for verb in COMMANDS} <= set(dir(peers.Swarm))


def test_a_graph_may_come_in_any_form(edge_list):
    graph = graph_of("a b; b c; c a; c d")
    pairs = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]
    path = edge_list("a b; b c; c a; c d")
    for form in (graph, pairs, iter(pairs), np.array(pairs), nx.Graph(pairs), path, str(path)):
        assert_exact(peers.run(form, **VIRTUAL).nodes, graph)


def test_node_objects_come_back_even_if_they_print_alike():
    network = nx.path_graph([1, "1", (0, 1), "two\nlines", frozenset(), ""])
    network.add_node(2.5)
    result = peers.run(network, **VIRTUAL)
    assert list(result.nodes) == list(network)
    assert result["betweenness"] == pytest.approx(nx.betweenness_centrality(network))
    assert list(result.to_pandas().index) == list(network)


@pytest.mark.parametrize(
    ("graph", "directed", "out_degrees"),
    [
        (nx.DiGraph([(0, 1)]), None, [1, 0]),
        (nx.DiGraph([(0, 1)]), False, [1, 1]),
        (nx.Graph([(0, 1)]), True, [1, 1]),
        (nx.MultiDiGraph([(0, 1), (0, 1), (1, 1)]), None, [1, 0]),
        ([(0, 1)], True, [1, 0]),
    ],
)
def test_direction(graph, directed, out_degrees):
    result = peers.run(graph, directed=directed, measures=["degree"])
    assert result.to_numpy("out_degree").tolist() == out_degrees


def test_a_result_converts():
    result = peers.run("paper", measures="degree,betweenness", scale="raw", **VIRTUAL)
    assert result.to_numpy().shape == (6, 3)
    assert result.to_numpy()[:, 2].tolist() == [0.5, 4.5, 8.5, 9.5, 0, 4]
    assert result.to_pandas().loc["3", "betweenness"] == 8.5
    assert result.to_dict()["nodes"][2]["node"] == "3"
    with pytest.raises(KeyError, match="did you mean 'betweenness'"):
        result["betweeness"]


@pytest.mark.parametrize("clock", ["real", "virtual"])
async def test_run_works_inside_a_running_loop_and_leaves_the_process_alone(clock):
    thresholds = gc.get_threshold()
    assert_exact(peers.run("paper", clock=clock).nodes, peers.load("paper"))
    assert gc.get_threshold() == thresholds


def test_run_plays_a_scenario(tmp_path):
    (tmp_path / "s").write_text("leave 0\nstop\nleave 1\n")
    assert len(peers.run("ring:5", scenario=tmp_path / "s", verify=True, **VIRTUAL).nodes) == 4


def test_unsettled_values_come_only_with_an_error():
    with pytest.raises(peers.UnsettledError) as caught:
        peers.run([(1, 2)], clock="virtual", delay="1h", timeout=1)
    assert list(caught.value.result.nodes) == [1, 2]
    assert "UNSETTLED" in repr(caught.value.result)


@pytest.mark.parametrize(
    ("graph", "options", "cause"),
    [
        ("paper", {"dampening": 0.5}, "did you mean 'damping'"),
        ("paper", {"damping": "high"}, "--damping: 'high' is not a number"),
        ("paper", {"loss": 10}, "above 100%"),
        ("paper", {"algorithm": dict}, "derive from peers.Algorithm"),
        ([], {}, "no nodes"),
        (["ab", "bc"], {}, "'ab' is not a pair"),
        ([(1, 2, 3)], {}, "not a pair"),
        ([([], 2)], {}, "not a pair"),
        ({(1, 2): 3}, {}, "not a dict"),
        (pandas.DataFrame({"ab": [1], "cd": [2]}), {}, "not a DataFrame"),
        ([(1, 2)], {"columns": "source,target"}, "files only"),
    ],
)
def test_bad_input_names_its_cause(graph, options, cause):
    with pytest.raises(peers.InputError, match=cause):
        peers.run(graph, **options)


@pytest.mark.parametrize("clock", ["real", "virtual"])
async def test_every_verb_in_the_callers_own_nodes(clock):
    network = nx.grid_2d_graph(2, 3)
    a, b, c, far = (0, 0), (0, 1), (0, 2), (1, 2)
    async with peers.Swarm(network, clock=clock, heartbeat=0.02, timeout=60) as swarm:
        await swarm.delay(0.001, jitter="1ms", distribution="exponential", between=(a, b))
        await swarm.loss(0.05)
        await swarm.duplicate("5%", between=(b, c))
        await swarm.bandwidth(1e6)
        await swarm.link_add(a, far)
        await swarm.link_remove(a, b)
        await swarm.join(7, a, c)
        await swarm.leave(b)
        await swarm.cut(7, a, oneway=True)
        await swarm.partition(c)
        await swarm.crash(a)
        await swarm.pause(far)
        assert set((await swarm.settle()).nodes) == {c, (1, 0), (1, 1), 7}
        for undo in (swarm.heal(), swarm.restart(a), swarm.resume(far), swarm.loss(0)):
            await undo
        await swarm.churn(0)
        await swarm.wait("10ms")
        result = await swarm.settle()
        assert max((await swarm.check()).values()) < 1e-8
    network.add_edges_from([(a, far), (7, a), (7, c)])
    network.remove_node(b)
    assert result["closeness"] == pytest.approx(nx.closeness_centrality(network))


async def test_a_refused_command_changes_nothing():
    async with peers.Swarm("ring:4", **VIRTUAL) as swarm:
        before = await swarm.settle()
        for refused in (swarm.crash("x"), swarm.loss(2), swarm.wait("2"), swarm.tick()):
            with pytest.raises(peers.InputError):
                await refused
        assert (await swarm.settle()).nodes == before.nodes
    with pytest.raises(peers.PeersError, match="not running"):
        await swarm.show()


async def test_a_seed_repeats():
    async def story(seed):
        async with peers.Swarm("paper", loss=0.2, delay="5ms", seed=seed, **VIRTUAL) as swarm:
            await swarm.settle()
            await swarm.crash(3)
            return await swarm.settle()

    assert await story(1) == await story(1) != await story(2)


async def test_snapshots_go_from_unsettled_to_settled():
    seen = []
    async with peers.Swarm("paper", delay="20ms", **VIRTUAL) as swarm:
        async for snapshot in swarm.snapshots("200ms"):
            seen.append(snapshot)
            if snapshot.settled:
                break
    assert len(seen) > 2
    assert np.diff([each.stats["time"] for each in seen]) == pytest.approx(0.2, abs=0.005)
    assert_exact(seen[-1].nodes, peers.load("paper"))


@pytest.mark.parametrize("clock", ["real", "virtual"])
async def test_a_stream_ends_with_its_swarm(clock):
    started = asyncio.Event()

    async def follow(swarm):
        async for _ in swarm.snapshots("20ms"):
            started.set()
        return "ended"

    async with peers.Swarm("paper", clock=clock) as swarm:
        following = asyncio.create_task(follow(swarm))
        await started.wait()
    assert await asyncio.wait_for(following, 30) == "ended"


async def test_windows_give_each_windows_values(edge_list):
    path = edge_list("a b 0; b c 10; a c 10")
    options = {"columns": "source,target,time", "window": "10s", **VIRTUAL}
    async with peers.Swarm(path, **options) as swarm:
        degrees = [result["out_degree"] async for result in swarm.windows()]
    assert degrees == [{"a": 1, "b": 1, "c": 0}, {"a": 1, "b": 1, "c": 2}]
    assert peers.run(path, **options)["out_degree"] == degrees[-1]


@pytest.mark.parametrize("name", ["protocol", "topologies"])
def test_a_file_that_hides_one_of_our_packages_is_named(name, tmp_path):
    (tmp_path / f"{name}.py").write_text("")
    (tmp_path / "script.py").write_text("import peers")
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert f"{name}.py hides the `{name}` package" in done.stderr.splitlines()[-1]


async def test_a_node_joins_under_the_name_that_it_already_has():
    async with peers.Swarm("ring:5", **VIRTUAL) as swarm:
        with pytest.raises(peers.InputError, match="already a peer '3'"):
            await swarm.join(3, 1)
        with pytest.raises(peers.InputError):
            await swarm.join(9, "nobody")
        await swarm.leave(3)
        await swarm.join(3, 1)
        await swarm.join("9", 3)
        assert list((await swarm.settle()).nodes) == [*"012349"]


async def test_whoever_waits_for_a_swarm_that_stops_is_told(placement):
    async with peers.Swarm("paper", delay="1h", **placement) as swarm:
        waiting = asyncio.create_task(swarm.settle())
        await swarm.wait("5ms")
    with pytest.raises(peers.PeersError, match="has stopped"):
        await asyncio.wait_for(waiting, 30)


async def test_a_cancelled_command_is_carried_out_whole(placement):
    async with peers.Swarm("ring:5", timeout=60, **placement) as swarm:
        for command, nodes in ((swarm.join("x", 1), "01234x"), (swarm.leave(3), "0124x")):
            given = asyncio.create_task(command)
            await asyncio.sleep(0)
            given.cancel()
            assert set((await swarm.settle()).nodes) == set(nodes)
            await swarm.check()


def test_a_window_for_a_file_without_times_is_an_input_error(edge_list):
    with pytest.raises(peers.InputError, match="time"):
        peers.run(edge_list("a b; b c"), window="1d")


@pytest.mark.parametrize("collection", [list, set])
def test_a_state_may_be_published_to_a_list_or_a_set_of_ids(collection):
    class Note(peers.State):
        pass

    class TellTheFirst(peers.Algorithm):
        messages, columns = (Note,), ("told",)

        def step(self, news, now):
            self.peer.publish(Note(), to=collection(self.peer.neighbours[:1]))

        def values(self):
            return {"told": len(self.peer.heard(Note))}

    result = peers.run([("a", "b"), ("b", "c")], algorithm=TellTheFirst, clock="virtual")
    assert result["told"] == {"a": 1, "b": 2, "c": 0}
