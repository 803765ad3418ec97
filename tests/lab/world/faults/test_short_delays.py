"""Delays that are shorter than the millisecond which a real event loop counts."""

import asyncio
import itertools
import random
import time

import pytest

from peers.base.system.clock import run_on
from peers.lab.world.faults.conditions import Conditions
from peers.lab.world.faults.injector import Faults
from peers.node.traffic import Traffic
from protocol import Envelope
from protocol.messages import Heartbeat


@pytest.mark.parametrize("delay_s", [0.0001, 0.0004, 0.0014])
def test_a_short_delay_ends_at_its_time_on_the_real_clock(monkeypatch, delay_s):
    """The fine clock is made up, and moves when it is read, so the machine's speed is no matter."""
    readings = itertools.count(1000, 0.00001)
    monkeypatch.setattr(time, "perf_counter", lambda: next(readings))

    async def crossing_s():
        conditions, arrival = Conditions(), asyncio.get_running_loop().create_future()
        conditions.shape(None, delay_s=delay_s)
        faults = Faults(
            conditions, Traffic(), random.Random(1), lambda *_: arrival.set_result(next(readings))
        )
        sent = next(readings)
        faults.carry((1,), Envelope(0, 1, 1, 0, Heartbeat(True, 0)), 20)
        return await arrival - sent

    assert run_on("real", crossing_s()) == pytest.approx(delay_s, abs=0.00006)
