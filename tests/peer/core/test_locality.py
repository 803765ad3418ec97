"""Peers work alone: they need no observer, and talk to nobody but their neighbours."""

import pytest

from peers.base.system.clock import run_on
from peers.lab.settings import Settings
from peers.lab.site.site import Site
from peers.lab.world.world import World
from peers.peer.core.inner_peer import InnerPeer
from peers.peer.program.program import Program
from tests.support.oracle import expected, network_of
from tests.support.scripted import play
from tests.support.waiting import until
from topologies import load

# These tests look inside the peers, so they cover the placements that keep them in this process.
either_transport = pytest.mark.parametrize("transport", ["queue", "tcp"])


@either_transport
def test_peers_reach_the_same_values_with_no_observer(transport):
    graph = load("paper")
    settings = Settings.of(transport=transport, clock="real" if transport == "tcp" else "virtual")
    truth = expected(graph, scale="raw")

    def knows_its_values(peer):
        own = {column: peer.values()[column] for column in truth}
        right = {column: truth[column][graph.nodes[peer.id]] for column in truth}
        return own == pytest.approx(right, abs=1e-8)

    async def unobserved():
        site = Site(World(graph, settings), settings, Program(settings))
        await site.start()
        try:
            assert len(site.actors) == 6
            await until(lambda: all(knows_its_values(a.peer) for a in site.actors.values()))
        finally:
            await site.stop()

    run_on(settings.clock, unobserved())


@either_transport
@pytest.mark.parametrize("directed", [False, True], ids=["graph", "digraph"])
def test_every_message_travels_along_a_link(transport, directed, monkeypatch):
    graph = load("random:12:0.2", directed=directed, seed=2)
    hops, receive = set(), InnerPeer.receive

    def overhear(peer, envelopes):
        hops.update((graph.nodes[each.sender], graph.nodes[peer.id]) for each in envelopes)
        receive(peer, envelopes)

    monkeypatch.setattr(InnerPeer, "receive", overhear)
    played = play(graph, "settle", transport=transport, dangling="backlinks", heartbeat="20ms")

    assert hops == set(network_of(graph).to_undirected().to_directed().edges)
    assert played.result.stats["dropped"] == 0  # so none was sent elsewhere and lost
