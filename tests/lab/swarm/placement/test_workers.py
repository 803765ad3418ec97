"""Worker processes and Dask, beyond the conformance suite: placing, dying, and bad input."""

import asyncio
import itertools
import json
import socket
import subprocess
import sys
from collections import Counter

import networkx as nx
import psutil
import pytest

import peers
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Executor
from peers.lab.swarm.placement import coordinator
from peers.lab.swarm.placement.partition import partition
from peers.lab.world.language import parse
from tests.support.clusters import hosts_on, local_cluster
from tests.support.oracle import assert_exact
from tests.support.own_algorithms import entries, own
from tests.support.paths import EXAMPLES
from tests.support.scripted import play
from tests.support.waiting import until
from topologies import Graph, load

QUICK = {"heartbeat": "20ms", "timeout": "60s"}


def workers_of(pid=None):
    children = psutil.Process(pid).children()
    return [c for c in children if c.status() != "zombie" and "work()" in " ".join(c.cmdline())]


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("hosts", [2, 4])
@pytest.mark.parametrize("metis", [True, False])
def test_the_load_is_even_and_few_links_cross(hosts, metis, monkeypatch):
    if not metis:
        monkeypatch.setitem(sys.modules, "pymetis", None)
    network = nx.convert_node_labels_to_integers(nx.grid_2d_graph(18, 18))
    network = nx.relabel_nodes(network, {id: id * 101 % len(network) for id in network})
    homes = partition(network.adj, hosts)
    assert max(Counter(homes.values()).values()) < 1.1 * len(network) / hosts
    by_chance = network.size() * (1 - 1 / hosts)
    assert sum(homes[a] != homes[b] for a, b in network.edges) < by_chance / 3


async def test_a_dead_worker_is_a_crash_of_its_peers_who_can_restart_elsewhere():
    async with Executor(load("karate"), Settings.of(workers=3, **QUICK)) as swarm:
        await swarm.settle()
        workers_of()[0].kill()
        await until(lambda: swarm.losses)
        _, left = await swarm.settled_result()
        assert 0 < len(left.nodes) < 34
        assert_exact(left.nodes, swarm.world.visible())
        for name in set(load("karate").nodes) - set(left.nodes):
            await swarm.execute(parse(f"restart {name}"))
        assert_exact((await swarm.settled_result())[1].nodes, load("karate"))
    assert not workers_of()


async def test_the_death_of_a_worker_loses_the_disks_of_its_peers_only():
    settings = Settings.of(algorithm=own("Diary"), workers=2, **QUICK)
    async with Executor(load("ring:4"), settings) as swarm:
        for node in "0123":
            await swarm.execute(parse(f"tell {node} x"))
        await swarm.settle()
        workers_of()[0].kill()
        await until(lambda: swarm.losses)
        left = set((await swarm.settled_result())[1].nodes)
        for line in [*(f"crash {node}" for node in left), *(f"restart {node}" for node in "0123")]:
            await swarm.execute(parse(line))
        kept = entries((await swarm.settled_result())[1], "kept")
    assert len(left) == 2
    assert kept == {node: ["x"] * (node in left) for node in "0123"}


async def test_the_death_of_the_last_worker_is_an_error():
    async with peers.Swarm("paper", workers=2, delay="1h", **QUICK) as swarm:
        for worker in workers_of():
            worker.kill()
        with pytest.raises(peers.WorkerError, match="it was the last"):
            await swarm.settle()


def test_run_says_that_a_worker_died_and_exits_1(cli, tmp_path):
    (tmp_path / "fatal.py").write_text(
        "import os, peers\n"
        "class Fatal(peers.Algorithm):\n"
        "    def step(self, news, now):\n"
        "        print('this must not disturb the line')\n"
        "        if self.peer.name == '0' and news.lost:\n"
        "            os._exit(1)\n"
    )
    (tmp_path / "s").write_text("settle\nlink remove 0 1\nsettle\npause 0\n")
    options = {"algorithm": "fatal.py:Fatal", "measures": "pagerank", "format": "json"}
    outcome = cli("run", "ring:10", "--verify", workers=2, scenario="s", **options, **QUICK)
    assert outcome.status == 1
    assert "died, so its 5 peers count as crashed" in outcome.err.splitlines()[-1]
    assert "skipped s, line 4: cannot pause '0'" in outcome.err
    assert json.loads(outcome.out)["settled"]
    assert len(outcome.nodes) == 5


async def test_a_stalled_worker_is_not_taken_for_dead_by_the_others():
    async with peers.Swarm("karate", workers=2, heartbeat="5ms", timeout="60s") as swarm:
        await swarm.settle()
        stalled = workers_of()[0]
        stalled.suspend()
        await asyncio.sleep(0.3)  # sixty heartbeats
        stalled.resume()
        assert (await swarm.settle()).stats["suspicions"] == 0


async def test_no_worker_outlives_a_parent_that_is_killed(dask_address):
    for where in (["--workers", "2"], ["--dask", dask_address]):
        command = [sys.executable, "-m", "peers", "run", "paper", "--delay", "1h", *where]
        with subprocess.Popen(command) as parent:
            try:
                await until(lambda: len(workers_of(parent.pid)) + hosts_on(dask_address) == 2)
                children = workers_of(parent.pid)
            finally:
                parent.kill()
        await until(lambda: all(map(gone, children)) and not hosts_on(dask_address))  # noqa: B023


def test_a_dead_dask_worker_is_a_crash_of_its_peers():
    async def story(cluster):
        async with Executor(
            load("ring:10"), Settings.of(dask=cluster.scheduler_address, **QUICK)
        ) as swarm:
            await swarm.settle()
            psutil.Process(cluster.workers[0].pid).kill()
            await until(lambda: swarm.losses)
            _, left = await swarm.settled_result()
            assert len(left.nodes) == 5
            assert_exact(left.nodes, swarm.world.visible())

    with local_cluster() as cluster:
        asyncio.run(story(cluster))


def test_chaos_and_sweep_spread_their_seeds_over_dask(cli, dask_address):
    election = EXAMPLES / "election.py"
    chaos = cli("chaos", "ring:6", seeds=4, dask=dask_address, algorithm=f"{election}:Election")
    assert chaos.out == "4 of 4 seeds passed\n"
    sweep = ["sweep", "paper", "--vary", "loss=0%,10%", "--seeds", "2", "--format", "csv"]
    assert cli(*sweep, dask=dask_address).out == cli(*sweep, jobs=1).out != ""


@pytest.mark.parametrize("command", ["run", "chaos"])
def test_an_unreachable_scheduler_is_named(cli, monkeypatch, command):
    monkeypatch.setattr("peers.lab.swarm.placement.cluster.CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        outcome = cli(command, "paper", dask=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert outcome.status == 2
    assert "cannot reach a Dask scheduler at tcp://127.0.0.1" in outcome.err


def test_a_worker_of_another_version_is_named(cli, monkeypatch):
    monkeypatch.setattr(coordinator, "VERSION", 99)
    assert "protocol version 2, and we speak 99" in cli("run", "paper", workers=2).err


def test_more_workers_than_dask_has_are_refused(cli, dask_address):
    assert "has 2 workers" in cli("run", "paper", dask=dask_address, workers=3).err


@pytest.mark.parametrize("clash", [{"clock": "virtual"}, {"transport": "tcp"}, {"workers": 0}])
def test_options_that_cannot_go_with_workers_are_refused(cli, clash):
    outcome = cli("run", "paper", **{"workers": 2, **clash})
    assert outcome.status == 2
    assert "--workers" in outcome.err


@pytest.mark.parametrize("pagerank", ["split", "walk"])
def test_the_persistent_graph_runs_on_workers(pagerank):
    script = "link remove 0 1; link add 0 3; tick; settle; check"
    played = play("ring:6", script, forget=0.5, window=0, pagerank=pagerank, workers=2)
    assert played.column("pagerank")["3"] > 1 / 6


async def test_a_silent_worker_counts_as_dead_after_the_timeout(monkeypatch):
    monkeypatch.setattr(coordinator, "SHORTEST_LIMIT_S", 0)
    async with Executor(load("ring:10"), Settings.of(workers=2, timeout="2s")) as swarm:
        workers_of()[0].suspend()
        await until(lambda: swarm.losses)
        assert len((await swarm.result()).nodes) == 5


def test_a_class_that_workers_cannot_import_is_refused():
    class Inner(peers.Algorithm):
        pass

    with pytest.raises(peers.InputError, match="inside a function"):
        peers.run("paper", algorithm=Inner, workers=2)


async def test_a_name_that_no_command_could_hold_survives_churn_and_a_dead_worker():
    names = [f"line\n{number}" for number in range(8)]
    graph = Graph.from_pairs(itertools.pairwise(names))
    async with Executor(graph, Settings.of(workers=2, **QUICK)) as swarm:
        await swarm.execute(parse("churn 200/s"))
        await until(lambda: set(swarm.world.visible().links) != set(graph.links))
        await swarm.execute(parse("churn off"))
        workers_of()[0].kill()
        await until(lambda: swarm.losses)
        _, left = await swarm.settled_result()
        assert len(left.nodes) == 4
        assert_exact(left.nodes, swarm.world.visible())
