"""`Swarm.errors` and `CheckError.errors`."""

import networkx as nx
import pytest

import peers


@pytest.mark.asyncio
async def test_errors_are_given_before_the_peers_have_noticed_a_cut():
    async with peers.Swarm("ring:6", clock="virtual", traffic=True) as swarm:
        await swarm.settle()
        assert await swarm.errors() == await swarm.check()
        await swarm.cut("0", "5")
        before = await swarm.show()
        errors = await swarm.errors()
        assert await swarm.show() == before
        with pytest.raises(peers.CheckError) as failure:
            await swarm.check()
    ring, path = (nx.betweenness_centrality(make(6)) for make in (nx.cycle_graph, nx.path_graph))
    assert errors["betweenness"] == pytest.approx(max(abs(ring[k] - path[k]) for k in ring))
    assert errors["out_degree"] == 1
    assert "sent_bytes" not in errors
    assert failure.value.errors == errors
