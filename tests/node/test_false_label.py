"""Nodes over TCP get over a neighbour that once claimed the last epoch."""

import contextlib

import pytest

from protocol.messages import Label
from tests.support.nodes import exact, node_of
from tests.support.oracle import graph_of
from tests.support.waiting import until

pytestmark = pytest.mark.usefixtures("quick_liveness")


@pytest.mark.parametrize("epoch", [2**63 - 2, 2**63 - 1])
async def test_a_path_of_nodes_heals_when_the_liar_is_killed(epoch, reserve):
    links, ports, notes = "4 1; 1 2; 2 3", {name: reserve() for name in "1234"}, []
    nodes = {name: node_of(name, links, ports, note=notes.append) for name in ports}
    liar = nodes.pop("4")

    def peer_of(node):
        return node._host.actors[node._host.id].peer

    def rows():
        return [node.row() for node in nodes.values()]

    async with contextlib.AsyncExitStack() as stack:
        for node in nodes.values():
            await stack.enter_async_context(node)
        async with liar:
            await until(lambda: all(row["size"] == 4 for row in rows()), 10)
            peer, lie = peer_of(liar), Label(epoch, 4, 4)
            publish = peer.publish
            publish(lie)
            peer.publish = lambda state, *args, **named: (
                None if isinstance(state, Label) else publish(state, *args, **named)
            )
            await until(lambda: peer_of(nodes["1"]).heard(Label).get(4) == lie, 10)
        await exact(rows, graph_of("1 2; 2 3"))
        assert [row["size"] for row in rows()] == [3, 3, 3]
    assert not [note for note in notes if "bad" in note]
