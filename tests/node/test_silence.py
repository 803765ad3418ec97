"""A connection that stops carrying data is replaced, and one that is merely quiet is kept."""

import asyncio
import contextlib
import threading
import time

import pytest

from peers.node.tcp import liveness
from peers.node.tcp.endpoint import Endpoint
from tests.support.handshake import dial, read_to_end
from tests.support.nodes import exact, node_of
from tests.support.oracle import graph_of
from tests.support.version_1 import Leaf
from tests.support.waiting import until

pytestmark = pytest.mark.usefixtures("quick_liveness")


@pytest.fixture(autouse=True)
def no_time_limit_comes_to_the_rescue(monkeypatch):
    monkeypatch.setattr("peers.node.tcp.connection.HANDSHAKE_TIMEOUT_S", 3600)
    monkeypatch.setattr("peers.node.tcp.dialler.CONNECT_TIMEOUT_S", 3600)


class Relay:
    """Passes connections on to a port. It can forget them without closing them, as a NAT does."""

    def __init__(self, target):
        self.flows = []  # for each connection, the ways in which it still works
        self.partitioned = False
        self._target = target
        self._writers = []

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *exception):
        self._server.close()
        for writer in self._writers:
            writer.close()
        await asyncio.sleep(0.01)

    def drop(self, *ways):
        for flow in self.flows:
            flow.difference_update(ways)

    async def _serve(self, reader, writer):
        self._writers.append(writer)
        flow = set() if self.partitioned else {"there", "back"}
        self.flows.append(flow)
        try:
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._target)
        except OSError:
            writer.close()
            return
        self._writers.append(far_writer)

        async def copy(way, source, sink):
            with contextlib.suppress(ConnectionError):
                while data := await source.read(2**16):
                    if way in flow and not sink.is_closing():
                        sink.write(data)
            if way in flow:
                sink.close()

        await asyncio.gather(copy("there", reader, far_writer), copy("back", far_reader, writer))


@contextlib.asynccontextmanager
async def relayed_pair(reserve, **options):
    ports = {name: reserve() for name in "12"}
    async with (
        Relay(ports["2"]) as relay,
        node_of("2", "1 2", ports, **options) as high,
        node_of("1", "1 2", ports | {"2": relay.port}, **options) as low,
    ):
        await until(lambda: low._endpoint.connected and high._endpoint.connected)
        yield relay, low, high


def connections(*nodes):
    return [each for node in nodes for each in node._endpoint.connections.values()]


async def rejoined(old, low, high):
    await until(lambda: len(set(connections(low, high)) - set(old)) == 2, 10)
    assert all(each.done.is_set() for each in old)
    await exact(lambda: [low.row(), high.row()], graph_of("1 2"))


@pytest.mark.parametrize("ways", [("there", "back"), ("there",), ("back",)], ids="+".join)
async def test_a_dropped_flow_is_replaced(ways, reserve):
    async with relayed_pair(reserve) as (relay, low, high):
        relay.drop(*ways)
        await rejoined(connections(low, high), low, high)


async def test_attempts_that_a_partition_swallowed_after_connecting_hold_nothing_up(reserve):
    async with relayed_pair(reserve) as (relay, low, high):
        old, earlier = connections(low, high), len(relay.flows)
        relay.partitioned = True
        relay.drop("there", "back")
        await until(lambda: len(relay.flows) > earlier + 3, 10)
        relay.partitioned = False
        await rejoined(old, low, high)


async def test_unanswered_syns_hold_nothing_up_and_do_not_pile_up(reserve, monkeypatch):
    ports, waiting = {name: reserve() for name in "12"}, []

    async def black_hole(*arguments):
        waiting.append(asyncio.Future())
        await waiting[-1]

    async with node_of("1", "1 2", ports) as low:
        with monkeypatch.context() as patch:
            patch.setattr(asyncio.get_running_loop(), "create_connection", black_hole)
            await until(lambda: len(waiting) > 4, 10)
            assert sum(not each.done() for each in waiting) <= 2
            assert not waiting[0].done()  # It might only be slow.
        async with node_of("2", "1 2", ports) as high:
            await rejoined([], low, high)
            assert all(each.cancelled() for each in waiting)


async def long_enough_to_doubt():
    await asyncio.sleep(5 * liveness.PATIENCE_CHECKS * liveness.CHECK_EVERY_S)


@pytest.mark.slow
async def test_quiet_peers_keep_their_connection_and_keepalives_are_not_counted(reserve):
    async with relayed_pair(reserve, heartbeat="1h", measures="degree") as (relay, low, high):
        old, flows = connections(low, high), len(relay.flows)
        await long_enough_to_doubt()
        time.sleep(2 * liveness.PATIENCE_CHECKS * liveness.CHECK_EVERY_S)  # both loops stall
        await long_enough_to_doubt()
        assert (connections(low, high), len(relay.flows)) == (old, flows)
        assert not low._host._traffic.messages
        assert [each.balance for each in old] == [0, 0]


@pytest.mark.parametrize("busy", [0, 1], ids=["dialler", "listener"])
@pytest.mark.slow
async def test_a_busy_host_keeps_its_connection(busy):
    directory, finished = {}, threading.Event()
    ends = [Endpoint(id, directory, None, None) for id in (0, 1)]
    seen = [set(), set()]

    async def run(id):
        await ends[id].listen()
        await until(lambda: len(directory) == 2)
        ends[id].connect_to({1 - id})
        try:
            await until(lambda: all(end.connected for end in ends))
            seen[id].update(ends[id].connections.values())
            if id == busy:
                for _ in range(4):
                    time.sleep(3 * liveness.PATIENCE_CHECKS * liveness.CHECK_EVERY_S)
                    await asyncio.sleep(0)
                await long_enough_to_doubt()
                finished.set()
            await until(finished.is_set)
            seen[id].update(ends[id].connections.values())
        finally:
            await ends[id].close()

    await asyncio.gather(run(1 - busy), asyncio.to_thread(asyncio.run, run(busy)))
    assert [len(each) for each in seen] == [1, 1]


async def test_a_dropped_flow_to_a_listener_of_version_1_is_replaced(reserve):
    leaf = Leaf(2, 1)
    with contextlib.closing(await asyncio.start_server(leaf.serve, "127.0.0.1", 0)) as server:
        async with (
            Relay(server.sockets[0].getsockname()[1]) as relay,
            node_of("1", "1 2", {"1": reserve(), "2": relay.port}, measures="closeness"),
        ):
            await until(lambda: leaf.agreeing_beats)
            earlier = leaf.connections
            relay.drop("there", "back")
            await until(lambda: leaf.connections > earlier, 10)


async def test_a_silent_dialler_of_version_1_is_closed_so_that_it_dials_again(reserve):
    async with node_of("2", "1 2", {name: reserve() for name in "12"}) as node:
        reader, writer = await dial(node.address, 1, version=1)
        await until(lambda: connections(node))
        await read_to_end(reader, writer)
        assert not connections(node)
