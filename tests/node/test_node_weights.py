"""Standalone nodes whose links have costs and strengths."""

import asyncio

import pytest

from peers.base.errors import InputError
from peers.lab.settings import Settings
from peers.node.node import Node
from peers.node.tcp.security import Security
from peers.node.wiring import Wiring
from peers.peer.core.ids import id_of
from protocol.errors import MismatchError
from tests.support.waiting import until


def node_of(wiring, note=print):
    return Node(wiring, Settings.of(heartbeat="10ms", pace="off"), Security(), note)


def test_each_arc_has_its_own_weights_in_millionths():
    wiring = Wiring.of(
        "1", "0", outs=["2=7002,cost=0.1,strength=3"], ins=["2=7002,strength=1,cost=2"]
    )
    weights = wiring.peer_weights()
    assert (weights.outgoing, weights.incoming) == ({2: (100_000, 3)}, {2: (2_000_000, 1)})
    assert weights.cost_scale == 10**6


@pytest.mark.parametrize(
    ("links", "cause"),
    [
        ("b=7002,cost=1/3", "whole number of millionths"),
        ("b=7002,cost=1e9", "up to 100,000,000"),
        ("b=7002,strength=0", "above zero"),
        ("b=7002,weight=2", "a link has no 'weight'"),
        ("b=7002,cost=1,cost=2", "given twice"),
        ("b=7002 c=7003,cost=2", "--link b=7002: every link needs a cost"),
    ],
)
def test_bad_weights_are_refused(links, cause):
    with pytest.raises(InputError, match=cause):
        Wiring.of("a", "0", links=links.split())


def test_a_weighted_node_refuses_a_plain_one_and_version_1():
    weighted = node_of(Wiring.of("a", "0", weight_kinds=["cost"]))._agreement_with(2)
    with pytest.raises(MismatchError, match="it has no --cost, and we have --cost"):
        weighted.check(node_of(Wiring.of("2", "0"))._agreement_with(id_of("a")).terms())
    with pytest.raises(MismatchError, match="version 1, which cannot serve --cost"):
        weighted.check_version_1()


def test_a_cost_must_be_changed_at_both_ends():
    async def story():
        notes = []
        a, b = (node_of(Wiring.of(id, "0", weight_kinds=["cost"]), notes.append) for id in "12")
        async with a, b:
            a.add_link(f"2={b.address[1]},cost=2")
            b.add_link(f"1={a.address[1]},cost=4")
            await until(lambda: any("cost=2.0" in note and "cost=4.0" in note for note in notes))
            a.add_link(f"2={b.address[1]},cost=4")
            await until(lambda: a.row()["size"] == b.row()["size"] == 2)
            assert a._host.actors[1].peer.cost_to(2) == 4

    asyncio.run(story())
