"""The rate of `churn`."""

import asyncio
import re

import pytest

from peers.config.settings import Settings
from peers.control.churner import Churner
from peers.system.clock import run_on
from peers.world.world import World
from topologies import load


def churn(per_s, seconds, cost_s=0.0):
    """The changes and the notes, when each change takes `cost_s`."""
    world, changes, notes = World(load("ring:8"), Settings.of()), [], []

    async def change(command):
        changes.append(command.apply(world))
        if cost_s:
            await asyncio.sleep(cost_s)

    async def story():
        task = asyncio.create_task(Churner(world, 0, change, notes.append).keep_on(per_s))
        await asyncio.sleep(seconds)
        task.cancel()

    run_on("virtual", story())
    return len(changes), notes


@pytest.mark.parametrize("per_s", [50, 100_000])
def test_the_rate_is_delivered(per_s):
    assert churn(per_s, 4000 / per_s) == (pytest.approx(4000, rel=0.06), [])


def test_a_rate_that_cannot_be_kept_is_noted_once():
    _, (note,) = churn(5000, 1, cost_s=0.001)
    reached, asked = (int(figure.replace(",", "")) for figure in re.findall(r"\d[\d,]*", note))
    assert (reached, asked) == (pytest.approx(1000, rel=0.15), 5000)
