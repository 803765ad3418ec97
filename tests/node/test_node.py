"""`peers node`: peers as processes of their own, on loopback."""

import asyncio
import contextlib
import json
import math
import os
import signal
import socket
import sys

import msgpack
import pytest
import trustme

from peers.node.node import Node
from peers.node.tcp.security import Security
from peers.node.wiring import Wiring, parse_address
from peers.peer.algorithms.census import Census
from peers.peer.core.ids import id_of
from tests.support.handshake import (
    OTHER_SECRET,
    SECRET,
    dial,
    framed,
    read_to_end,
    terms,
)
from tests.support.nodes import exact, node_of
from tests.support.oracle import graph_of
from tests.support.waiting import until

PAPER = "1 2; 1 4; 2 1; 2 3; 3 2; 3 4; 3 6; 4 3; 4 6; 5 4; 6 4; 6 5"
TABLE_I = {
    "out_degree": [0.1667, 0.1667, 0.2500, 0.1667, 0.0833, 0.1667],
    "closeness": [0.1708, 0.1708, 0.2196, 0.1708, 0.1281, 0.1398],
    "betweenness": [n / 27 for n in (0.5, 4.5, 8.5, 9.5, 0, 4)],  # the paper has 4.5 for 8.5
    "pagerank": [0.0727, 0.1122, 0.1986, 0.2963, 0.1131, 0.2072],
}


class Running:
    """A node's process, and the lines that it has printed."""

    def __init__(self, process):
        self.process = process
        self.rows, self.notes = [], []
        self.reading = asyncio.gather(
            self._read(process.stdout, self.rows, json.loads),
            self._read(process.stderr, self.notes, bytes.decode),
        )

    async def _read(self, stream, lines, parse):
        while stream is not None and (line := await stream.readline()):
            lines.append(parse(line))

    async def status(self):
        async with asyncio.timeout(60):
            await self.reading
            return await self.process.wait()


@pytest.fixture
async def start():
    started = []

    async def node(*words, stdout=asyncio.subprocess.PIPE):
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "peers", "node", "--every=20ms", *map(str, words)),
            stdout=stdout,
            stderr=asyncio.subprocess.PIPE,
        )
        started.append(Running(process))
        return started[-1]

    yield node
    for each in started:
        if each.process.returncode is None:
            each.process.kill()
    for each in started:
        await each.status()


async def test_six_nodes_reach_table_1_heal_and_shrug_off_bad_connections(
    start, reserve, monkeypatch
):
    monkeypatch.setenv("PEERS_SECRET", SECRET.decode())
    arcs = [arc.split() for arc in PAPER.split("; ")]
    ports = {name: reserve() for name in "415263"}
    whole = graph_of(PAPER, directed=True)

    def launch(name):
        outs = [f"--out={b}=127.0.0.1:{ports[b]}" for a, b in arcs if a == name]
        ins = [f"--in={a}={ports[a]}" for a, b in arcs if b == name]
        return start("--id", name, "--listen", ports[name], "--suspect-after=2s", *outs, *ins)

    def latest():
        return [node.rows[-1] for node in nodes.values() if node.rows]

    nodes = {name: await launch(name) for name in ports}
    await exact(latest, whole)
    for column, printed in TABLE_I.items():
        raw = [nodes[name].rows[-1][column] for name in "123456"]
        assert [value / math.fsum(raw) for value in raw] == pytest.approx(printed, abs=5e-5)
    assert nodes["4"].rows[-1]["neighbours"] == ["1", "3", "5", "6"]

    nodes.pop("3").process.kill()
    rest = "; ".join(arc for arc in PAPER.split("; ") if "3" not in arc)
    await exact(latest, graph_of(rest, directed=True))

    nodes["3"] = await launch("3")
    await exact(latest, whole)

    hub, address = nodes["4"], ("127.0.0.1", ports["4"])
    seen = {name: len(node.rows) - 1 for name, node in nodes.items()}
    _, stalled = await asyncio.open_connection(*address)
    stalled.write(b"\0\0")
    for garbage in (b"GET / HTTP/1.1\r\n\r\n", bytes(range(256)) * 999, framed("hello", 3, 1)):
        reader, writer = await asyncio.open_connection(*address)
        writer.write(garbage)
        await read_to_end(reader, writer)
    await read_to_end(*await dial(address, 1, OTHER_SECRET))
    # This takes node 1's place until that dials again.
    reader, writer = await dial(address, 1, SECRET, terms=terms({"out": {}}, directed=True))
    writer.write(framed([4], msgpack.packb(["share", 1, 1, 1, 0, "half"])))
    await read_to_end(reader, writer)
    await until(lambda: len(hub.notes) == 4)
    for note, cause in zip(hub.notes[1:], ("version 3", "wrong secret", "bad share"), strict=True):
        assert cause in note

    await exact(latest, whole)
    for name, node in nodes.items():
        since = node.rows[seen[name] :]
        assert all(row == {**since[0], "pagerank": row["pagerank"]} for row in since)
        assert all(a != b for a, b in zip(node.rows, node.rows[1:], strict=False))
    stalled.close()

    for node, number in zip(nodes.values(), [signal.SIGINT, signal.SIGTERM] * 3, strict=True):
        node.process.send_signal(number)
    for node in nodes.values():
        assert await node.status() == 0
        assert node is hub or len(node.notes) == 1


async def test_a_closed_pipe_ends_a_node_whose_values_are_at_rest(start):
    reading, writing = os.pipe()
    node = await start("--id=alone", "--listen=0", "--measures=degree", stdout=writing)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        line = await asyncio.wait_for(asyncio.to_thread(pipe.readline), 60)
    assert json.loads(line) == {"node": "alone", "out_degree": 0, "in_degree": 0, "neighbours": []}
    assert await node.status() == 0
    assert len(node.notes) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit another process")
@pytest.mark.parametrize("name", ["0", "99"], ids=["dialler", "listener"])
async def test_running_out_of_file_descriptors_is_told(name, start, reserve):
    import resource

    node = await start("--id", name, "--listen=0", f"--link=5={reserve()}")
    await until(lambda: node.rows)
    resource.prlimit(node.process.pid, resource.RLIMIT_NOFILE, (3, 3))
    await until(lambda: len(node.notes) == 2)
    assert "out of file descriptors" in node.notes[1]
    assert "ulimit -n" in node.notes[1]


# Nodes in this process, which start more quickly.


async def test_named_nodes_join_one_by_one_over_tls(reserve, tmp_path):
    links, names = "ann bob; bob 007; 007 ann; 007 7", ["7", "ann", "007", "bob"]
    ports = {name: reserve() for name in names}
    pem = tmp_path / "swarm.pem"
    trustme.CA().issue_cert("swarm.invalid").private_key_and_cert_chain_pem.write_to_path(pem)
    nodes = []
    async with contextlib.AsyncExitStack() as stack:
        for name in names:
            node = node_of(name, links, ports, security=Security(SECRET, pem), damping=0.5)
            nodes.append(await stack.enter_async_context(node))
            if len(nodes) < 3:  # it gives up on its neighbours before they come
                await until(lambda: nodes[-1].row()["neighbours"] == [])
        await exact(lambda: [node.row() for node in nodes], graph_of(links), damping=0.5)


async def test_nodes_whose_rounds_have_nothing_in_common_end_exact(reserve):
    links, paces = "0 1; 1 2; 2 3; 3 0; 3 4", ["off", "auto", "1ms", "7ms", "3ms"]
    ports = {name: reserve() for name in "01234"}
    nodes = [node_of(name, links, ports, pace=paces[int(name)]) for name in ports]
    async with nodes[0], nodes[1], nodes[3], nodes[4]:
        async with nodes[2]:
            await exact(lambda: [node.row() for node in nodes], graph_of(links))
        del nodes[2]
        await exact(lambda: [node.row() for node in nodes], graph_of("0 1; 3 0; 3 4"))


async def test_one_token_walks_among_nodes(reserve):
    links, ports = "0 1; 1 2", {name: reserve() for name in "012"}
    nodes = [node_of(name, links, ports, measures="pagerank", pagerank="walk") for name in ports]
    async with nodes[0], nodes[1], nodes[2]:
        await exact(
            lambda: [
                {"node": str(i), "pagerank": n.row()["pagerank"]} for i, n in enumerate(nodes)
            ],
            graph_of(links),
            columns=("pagerank",),
        )


async def test_a_restart_is_recognised_before_anyone_is_suspected(reserve):
    links, ports = "0 1; 1 2", {name: reserve() for name in "012"}
    ends = [node_of(name, links, ports, suspect_after="1h") for name in "02"]
    async with ends[0], ends[1]:
        for _ in range(2):
            async with node_of("1", links, ports, suspect_after="1h") as middle:
                await exact(lambda: [node.row() for node in (*ends, middle)], graph_of(links))


async def test_a_peer_that_has_raised_starts_afresh(reserve, monkeypatch):
    monkeypatch.setattr("peers.node.node.RESTART_AFTER_S", 0)
    errors, step = [OverflowError("planted")], Census.step

    def step_with_a_bug(census, news, now):
        if census.peer.id == 2 and census.size == 3 and errors:
            raise errors.pop()
        step(census, news, now)

    monkeypatch.setattr(Census, "step", step_with_a_bug)
    links, ports, notes = "0 2; 1 2", {name: reserve() for name in "012"}, []
    async with (
        node_of("2", links, ports, note=notes.append) as hub,
        node_of("0", links, ports) as a,
        node_of("1", links, ports) as b,
    ):
        await until(lambda: "the peer raised OverflowError: planted; it starts afresh" in notes)
        await exact(lambda: filter(None, (n.row() for n in (hub, a, b))), graph_of(links))


# Options.


def test_a_number_is_its_own_id_and_a_name_is_hashed():
    assert [id_of(name) for name in ("0", "7", "4294967295")] == [0, 7, 2**32 - 1]
    assert id_of("abc") == 0xBA7816BF  # how SHA-256's first test vector begins
    assert id_of("007") != 7
    assert id_of("4294967296") < 2**32


def test_the_forms_of_an_address():
    assert parse_address("7001") == ("127.0.0.1", 7001)
    assert parse_address("[::1]:7001") == ("::1", 7001)
    assert parse_address("node-2.invalid:7001") == ("node-2.invalid", 7001)


def test_an_arc_each_way_is_a_two_way_pair_of_a_directed_graph():
    wiring = Wiring.of("1", "7001", outs=["2=7002", "3=7003"], ins=["2=7002"], links=["4=7004"])
    assert wiring.links == {2: (True, True), 3: (True, False), 4: (True, True)}
    assert wiring.directed
    assert not Wiring.of("1", "7001", links=["2=7002"]).directed


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("--listen localhost", "--listen: 'localhost' is not an address"),
        ("--listen ::1:7009", "is not an address"),
        ("--listen 70000", "above 65535"),
        ("--link 2=127.0.0.999:7002", "neither an IP address nor a host name"),
        ("--link 2=a..b:7002", "neither an IP address nor a host name"),
        ("--link 7002", "--link 7002: give the neighbour's id"),
        ("--out 9=7002", "--out 9=7002: a node cannot have a link to itself"),
        ("--listen 7009 --link 2=7009", "this node's own address"),
        ("--link 2=0", "port cannot be 0"),
        ("--out 2=7002 --in 2=7003", "2 is already at 127.0.0.1:7002"),
        ("--link 2=7002 --link 3=7002", "another neighbour has that address"),
        (f"--id abc --link {0xBA7816BF}=7002", "both stand for the id"),
        ("--listen 192.0.2.1:7009", "192.0.2.1 is not loopback, so a shared secret is needed"),
        ("--link 2=192.0.2.1:7002", "192.0.2.1 is not loopback, so a shared secret is needed"),
        ("--secret hunter2", "No such option"),
        ("--every 5", "--every: '5' needs a unit"),
        ("--pagerank paper", "'paper' is not one of"),
        ("--damping 2", "--damping must be"),
    ],
)
def test_bad_options_are_refused_before_any_socket_is_opened(cli, words, complaint, monkeypatch):
    monkeypatch.setattr(Node, "__aenter__", lambda self: pytest.fail("it started"))
    outcome = cli("node", "--id=9", "--listen=0", *words.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert complaint in outcome.err


def test_a_port_in_use_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
        outcome = cli("node", id=1, listen=port)
    assert outcome.status == 2
    assert f"cannot listen on 127.0.0.1:{port}: Address already in use" in outcome.err
