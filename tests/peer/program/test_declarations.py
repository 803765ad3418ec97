"""Measures and options are declared once, and what has to repeat them agrees."""

import pytest

import peers
from peers.lab.settings import Settings
from peers.lab.swarm.sources import GraphOptions
from peers.peer.program.measures import MEASURES, columns_of
from peers.peer.program.option import options_of


def test_the_typed_keywords_are_the_declared_options():
    assert set(peers.Options.__annotations__) == {*options_of(Settings), *options_of(GraphOptions)}


@pytest.mark.parametrize("measure", MEASURES)
async def test_each_measure_runs_alone_and_has_a_reference_for_every_column(measure):
    async with peers.Swarm("paper", measures=measure, clock="virtual") as swarm:
        result = await swarm.settle()
        assert list(result.columns) == columns_of([measure])
        assert list(await swarm.check()) == (list(result.columns) or [measure])
