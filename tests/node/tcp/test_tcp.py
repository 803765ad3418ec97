"""What only TCP has: listeners, frames that break the protocol, and backpressure."""

import asyncio
import contextlib
import logging
import socket

import msgpack
import pytest

import protocol
from peers.base.system.clock import run_on
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Executor
from peers.lab.world.language import parse
from peers.node.actor import Actor
from peers.node.tcp.endpoint import Endpoint, _bind
from peers.peer.program.program import Program
from protocol.errors import MismatchError
from protocol.framing import Hello, Proof, frame, pack_parcel
from tests.support.handshake import dial, listen, read_to_end
from tests.support.oracle import assert_exact
from tests.support.waiting import until
from topologies import load

RING = load("ring:6")
HELLO = Hello(0).encode()
MEBIBYTE = bytes(2**20)


def parcel(*message):
    return pack_parcel([1], msgpack.packb(message))


# All that a client sends to the listener of peer 1, whose neighbours are 0 and 2. One with a
# third item first shakes hands as that host.
BAD_STREAMS = {
    "wrong version": (frame(msgpack.packb(["hello", 99, 0])), protocol.VersionError),
    "no hello": (parcel("share", 0, 1, 1, 0, 0.5), protocol.MalformedError),
    "a web browser": (b"GET / HTTP/1.1\r\n\r\n", protocol.FrameTooLargeError),
    "hello cut short": (HELLO[:-1], protocol.TruncatedFrameError),
    "no proof": (HELLO + parcel("share", 0, 1, 1, 0, 0.5), protocol.MalformedError),
    "long proof": (HELLO + frame(bytes(257)), protocol.FrameTooLargeError),
    "wrong proof": (HELLO + Proof(bytes(32)).encode(), protocol.SecretError),
    "not a neighbour": (b"", MismatchError, 4),
    "too large": (b"\xff\xff\xff\xff", protocol.FrameTooLargeError, 0),
    "cut short": (frame(bytes(10))[:-1], protocol.TruncatedFrameError, 0),
    "not msgpack": (frame(b"\xc1"), protocol.MalformedError, 0),
    "wrong shape": (parcel("share", 0, 1, 1, 0, "half"), protocol.MalformedError, 0),
    "wrong sender": (parcel("share", 2, 1, 999, 0, 0.5), protocol.MalformedError, 0),
}


def swarm_over_tcp():
    return Executor(RING, Settings.of(transport="tcp", heartbeat="20ms", timeout="60s"))


def connections(swarm):
    return {
        (host.id, other): connection
        for host in swarm.placement.site.hosts.values()
        for other, connection in host.endpoint.connections.items()
    }


async def send_until_closed(address, stream, host=None, *, hang_up):
    opening = asyncio.open_connection(*address) if host is None else dial(address, host)
    reader, writer = await opening
    writer.write(stream)
    if hang_up:
        writer.write_eof()
    await read_to_end(reader, writer)


async def test_each_peer_has_a_loopback_listener_and_each_link_a_connection():
    async with swarm_over_tcp() as swarm:
        addresses = set(swarm.placement.site.directory.values())
        assert len(addresses) == 6
        assert {host for host, _ in addresses} == {"127.0.0.1"}
        assert set(connections(swarm)) == {(i, (i + d) % 6) for i in range(6) for d in (1, -1)}


async def test_small_messages_are_not_held_back_at_either_end():
    async with swarm_over_tcp() as swarm:
        sockets = [each._transport.get_extra_info("socket") for each in connections(swarm).values()]
        assert all(each.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY) for each in sockets)


@pytest.mark.parametrize("name", BAD_STREAMS)
def test_a_bad_frame_closes_that_connection_only(name, caplog):
    stream, error, *host = BAD_STREAMS[name]
    caplog.set_level(logging.INFO, "peers")

    async def story():
        async with swarm_over_tcp() as swarm:
            others = connections(swarm)
            if host == [0]:  # the client stands in for peer 0 on this link
                del others[0, 1], others[1, 0]

            hang_up = error is protocol.TruncatedFrameError
            await send_until_closed(
                swarm.placement.site.directory[1], stream, *host, hang_up=hang_up
            )

            assert [record.exc_info[0] for record in caplog.records] == [error]
            await swarm.settle()
            await until(lambda: len(connections(swarm)) == 12)
            assert others.items() <= connections(swarm).items()
            return await swarm.result()

    assert_exact(run_on("real", story()).nodes, RING)


async def test_an_unknown_kind_is_counted_and_ignored():
    async with swarm_over_tcp() as swarm:
        site = swarm.placement.site
        site.hosts[0].endpoint.connect_to({5})  # the client stands in for peer 0 on this link
        _, writer = await dial(site.directory[1], 0)
        writer.write(parcel("rumour", 0, 1, 1, 0, "of a later release") * 3)
        await until(lambda: site.traffic().events["unknown"] == 3)
        assert connections(swarm)[1, 0].balance >= 0
        writer.close()


@pytest.mark.parametrize(("platform", "reused"), [("linux", True), ("win32", False)])
def test_only_where_that_cannot_steal_a_port_is_its_address_reused(platform, reused, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", platform)
        bound = _bind(("127.0.0.1", 0))
    with bound:
        assert bool(bound.getsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR)) == reused


async def test_a_client_that_never_says_hello_is_dropped(monkeypatch):
    async with swarm_over_tcp() as swarm:
        monkeypatch.setattr("peers.node.tcp.connection.HANDSHAKE_TIMEOUT_S", 0.01)
        await send_until_closed(swarm.placement.site.directory[1], b"", hang_up=False)
        await swarm.settle()


@contextlib.asynccontextmanager
async def flooding_a_host_that_does_not_read():
    """Gives the sender's congestion reports, the bytes that it wrote, and the far end's reader."""
    accepted, congestion = [], []

    async def accept(reader, writer):
        await listen(reader, writer, 1)
        accepted.append((reader, writer))

    server = await asyncio.start_server(accept, "127.0.0.1", 0)
    endpoint = Endpoint(0, {1: server.sockets[0].getsockname()}, None, congestion.append)
    try:
        endpoint.connect_to({1})
        await until(lambda: endpoint.connected)
        written = 0
        while not congestion:
            assert written < 2**27, "nothing holds the sender back"
            endpoint.write(1, [1], MEBIBYTE, False)
            written += len(pack_parcel([1], MEBIBYTE))
            await asyncio.sleep(0)
        yield congestion, written, accepted[0][0]
    finally:
        await endpoint.close()
        server.close()
        for _, writer in accepted:
            writer.close()


@pytest.mark.parametrize(
    "runner", [asyncio.run, lambda work: run_on("real", work)], ids=["plain", "uvloop"]
)
def test_a_slow_reader_congests_the_sender_until_it_catches_up(runner, monkeypatch):
    monkeypatch.setattr(
        "peers.node.tcp.liveness.CHECK_EVERY_S", 3600
    )  # no keepalives among the parcels

    async def story():
        async with flooding_a_host_that_does_not_read() as (congestion, written, reader):
            assert congestion == [True]
            everything = await asyncio.wait_for(reader.readexactly(written), 30)
            assert everything == pack_parcel([1], MEBIBYTE) * (written // len(MEBIBYTE))
            await until(lambda: congestion == [True, False])

    runner(story())


async def test_a_reader_that_has_stopped_for_good_is_given_up(monkeypatch):
    monkeypatch.setattr("peers.node.tcp.connection.STALL_TIMEOUT_S", 0.01)
    async with flooding_a_host_that_does_not_read() as (congestion, _, _):
        await until(lambda: congestion == [True, False])


def test_a_congested_peer_sends_only_heartbeats_until_there_is_room():
    class Outlet(list):
        steps_suspended = True

        def send(self, to, envelope):
            self.append(envelope.message.kind)

    async def story():
        outlet = Outlet()
        peer = Program(Settings()).new_peer(0, {1: (True, True)}, directed=False)
        actor = Actor(peer, outlet, on_error=lambda id, error: outlet.append(error))
        actor.beat()
        await asyncio.sleep(60)
        assert outlet == ["heartbeat"]

        outlet.steps_suspended = False
        actor.wake()
        await asyncio.sleep(60)
        assert {"level", "share", "label"} <= set(outlet)
        actor.stop()

    run_on("virtual", story())


async def test_a_crash_closes_the_sockets_and_neighbours_dial_again():
    async with swarm_over_tcp() as swarm:
        address = swarm.placement.site.directory[3]
        await swarm.execute(parse("crash 3"))
        await until(lambda: not any(3 in pair for pair in connections(swarm)))
        with pytest.raises(ConnectionRefusedError):
            await asyncio.open_connection(*address)
        await swarm.execute(parse("restart 3"))
        await swarm.settle()
        assert {(2, 3), (3, 2), (3, 4), (4, 3)} <= set(connections(swarm))
        assert (await swarm.check()).passed
