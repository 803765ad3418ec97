"""One conformance suite for every placement of peers."""

import asyncio
import contextlib
import os
import stat
from pathlib import Path

import pytest

from peers.base.errors import AlgorithmError, UnsettledError
from peers.base.system.clock import run_on
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Executor
from tests.support.clusters import hosts_on
from tests.support.oracle import assert_exact, graph_of
from tests.support.scripted import play
from topologies import load

GRAPHS = {
    "karate": load("karate"),
    "digraph": load("random:15:0.15", directed=True, seed=1),
    "disconnected": graph_of("a b; b c; x y", nodes="z"),
    "one node": graph_of("", nodes="a"),
    "no links": graph_of("", nodes="abc"),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_a_swarm_settles_on_exact_values(placement, name):
    result = play(GRAPHS[name], "settle", **placement).result
    assert result.settled
    assert_exact(result.nodes, GRAPHS[name])


def test_a_settled_swarm_says_nothing_more_but_heartbeats(placement):
    played = play("paper", "settle", "show", "wait 50ms", "settle", heartbeat="20ms", **placement)
    _, shown, _, afterwards = played.replies
    assert set(afterwards.stats["kinds"]) <= {"heartbeat"}
    assert played.result.nodes == shown.nodes


def test_from_a_cold_start_each_level_crosses_each_link_once(placement):
    stats = play("ring:9", "settle", measures="closeness", heartbeat="1h", **placement).result.stats
    assert stats["kinds"]["level"]["messages"] == 9 * 2 * 5  # peers, neighbours, levels 0 to 4
    assert stats["dropped"] == 0
    for total in ("messages", "bytes"):
        assert stats[total] == sum(kind[total] for kind in stats["kinds"].values())


def test_silence_is_not_taken_for_having_settled(placement):
    with pytest.raises(UnsettledError):
        play("paper", "settle", delay="1h", timeout="100ms", **placement)


def test_an_exception_in_a_peer_ends_the_wait_and_names_the_peer(placement, tmp_path):
    script = tmp_path / "faulty.py"
    script.write_text(
        "import peers\n"
        "class Faulty(peers.Algorithm):\n"
        "    def step(self, news, now):\n"
        "        1 / self.peer.id\n"
    )
    with pytest.raises(AlgorithmError, match="peer 'a' raised ZeroDivisionError") as caught:
        play(graph_of("a b; b c"), "settle", algorithm=f"{script}:Faulty", **placement)
    assert "1 / self.peer.id" in caught.value.trace


def test_two_swarms_share_a_loop_without_meeting(placement):
    async def settle(graph):
        async with Executor(graph, Settings.of(timeout="60s", **placement)) as swarm:
            await swarm.settle()
            assert_exact((await swarm.result()).nodes, graph)

    async def both():
        await asyncio.gather(settle(load("paper")), settle(load("ring:6")))

    run_on("real", both())


def open_channels():
    """This process's sockets, pipes and handles of processes.

    Files and folders are left out, because the session's Dask cluster keeps opening those of
    /proc for a moment, in a thread of its own.
    """
    found = set()
    for descriptor in [int(path.name) for path in Path("/dev/fd").iterdir()]:
        with contextlib.suppress(OSError):  # It has been closed since.
            status = os.fstat(descriptor)
            if not (stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)):
                found.add((descriptor, status.st_ino))
    return found


@pytest.mark.parametrize("settled", [True, False], ids=["settled", "in mid-run"])
async def test_stopping_leaves_no_task_and_no_socket(placement, settled):
    tasks, channels = asyncio.all_tasks(), open_channels()
    async with Executor(load("paper"), Settings.of(timeout="60s", **placement)) as swarm:
        await (swarm.settle() if settled else asyncio.sleep(0))
    assert asyncio.all_tasks() == tasks
    if "dask" in placement:  # the scheduler is in this process, with sockets of its own
        assert hosts_on(placement["dask"]) == 0
    else:
        assert open_channels() <= channels
