"""Which event loop a swarm runs on."""

import asyncio
import sys

import pytest

from peers.base.system.clock import run_on
from tests.support.oracle import assert_exact
from topologies import load


async def running_loop():
    return asyncio.get_running_loop()


def test_uvloop_is_used_where_it_is_installed():
    uvloop = pytest.importorskip("uvloop")
    assert isinstance(run_on("real", running_loop()), uvloop.Loop)


def test_without_uvloop_plain_asyncio_does_the_job(run, placement, monkeypatch):
    monkeypatch.setitem(sys.modules, "uvloop", None)
    assert isinstance(run_on("real", running_loop()), asyncio.BaseEventLoop)
    assert_exact(run("paper", **placement).nodes, load("paper"))
