"""The periodic ticks of `--forget`: settling times, slow settling, paused peers and the checker."""

import asyncio

import networkx as nx
import pytest

from peers.base.errors import CheckError, UnsettledError
from peers.base.system.clock import run_on
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Executor
from peers.lab.world.language import parse
from peers.peer.algorithms.pagerank.column import Column
from peers.peer.core.inner_peer import InnerPeer
from tests.support.oracle import graph_of, l1
from tests.support.scripted import play
from topologies import load

RANKS = {"measures": "pagerank", "tol": 1e-3}
OUTRUN = {"forget": 1, "window": "10ms", "delay": "30ms", **RANKS}


def test_the_settling_time_runs_from_the_change_and_not_from_the_last_tick():
    played = play("ring:5", "settle; link remove 0 1; wait 3500ms; settle", forget=1, **RANKS)
    assert played.stats[1]["time"] == pytest.approx(3, abs=0.1)  # The last tick was at 3 s.
    assert "3 ticks that each changed the weights" in str(played.replies[-1])


def test_ticks_that_change_nothing_leave_the_settling_time_alone():
    plain = play("ring:5", "settle", forget=1, delay="5ms", **RANKS)
    waited = play("ring:5", "wait 4500ms; settle", forget=1, delay="5ms", **RANKS)
    assert waited.stats[0]["time"] == plain.stats[0]["time"]
    assert "tick" not in str(waited.replies[-1])


def test_ticks_that_change_nothing_cannot_keep_a_swarm_from_settling():
    assert play("ring:8", "settle; check", jitter="25ms", timeout="10s", **OUTRUN).result.settled


def test_a_timeout_blames_the_ticks():
    with pytest.raises(UnsettledError, match=r"not settled after 1s, as a tick .* longer --window"):
        play("ring:4", "link remove 0 1; settle", timeout="1s", **OUTRUN)


def test_a_settle_with_no_timeout_says_once_why_it_waits():
    async def story():
        notes = []
        async with Executor(load("ring:4"), Settings.of(clock="virtual", **OUTRUN)) as swarm:
            swarm.on_note.append(notes.append)
            await swarm.execute(parse("link remove 0 1"))
            await swarm.execute(parse("wait 300ms"))
            assert not notes
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(swarm.settle(), 0.5)
        return notes

    [note] = run_on("virtual", story())
    assert "a tick changes the weights of --forget every 10ms" in note


def test_a_paused_peer_counts_its_ticks_and_is_right_after_it_resumes(monkeypatch):
    kept, tick = [], InnerPeer.tick

    def measure(peer):
        tick(peer)
        kept.append(len(peer._news.ticks))

    monkeypatch.setattr(InnerPeer, "tick", measure)
    script = ["settle; pause a", *["tick"] * 30, "link add a c", *["tick"] * 10, "resume a; settle"]
    played = play(graph_of("a b; b c; c a", directed=True), *script, "check", forget=1, window=0)
    assert max(kept) == 2
    # a gave c half its weight in 10 of 41 ticks.
    network = nx.DiGraph([("b", "c"), ("c", "a")])
    network.add_weighted_edges_from([("a", "b", 36), ("a", "c", 5)])
    assert l1(played.column("pagerank"), nx.pagerank(network, tol=1e-14, max_iter=999)) < 1e-8


def test_the_checker_does_not_trust_the_peers_averaging(monkeypatch):
    tick = Column.tick
    monkeypatch.setattr(Column, "tick", lambda *given: tick(*given) | tick(*given))
    with pytest.raises(CheckError, match="pagerank is off"):
        play("ring:5", "link remove 0 1; tick; settle; check", forget=0.5, window=0, **RANKS)
