"""Standalone nodes that change their links while they run."""

import asyncio
import contextlib
import json
import sys

import pytest

from peers.lab.settings import Settings
from peers.node.node import Node
from peers.node.tcp.security import Security
from peers.node.wiring import Wiring
from peers.web import node_api, server
from tests.support.handshake import SECRET
from tests.support.nodes import exact
from tests.support.oracle import graph_of
from tests.support.waiting import until


class Nodes:
    """Nodes without links, each with a control port."""

    def __init__(self, stack, cli):
        self.stack, self.cli = stack, cli
        self.nodes, self.ports, self.notes = {}, {}, []

    async def start(self, names, *, directed=False):
        for name in names:
            wiring = Wiring.of(name, "0", directed=directed)
            node = Node(wiring, Settings.of(heartbeat="10ms"), Security(), self.notes.append)
            self.nodes[name] = await self.stack.enter_async_context(node)
            port = self.stack.enter_context(server.claim_port(0))
            await self.stack.enter_async_context(server.serve(port, node_api.routes(node)))
            self.ports[name] = port.getsockname()[1]

    async def ctl(self, name, line):
        words = line.format_map({j: f"{j}={node.address[1]}" for j, node in self.nodes.items()})
        return await asyncio.to_thread(self.cli, "ctl", *words.split(), port=self.ports[name])

    async def do(self, script):
        for line in script.split("; "):
            outcome = await self.ctl(*line.split(": "))
            assert outcome.status == 0, outcome.err

    async def reach(self, links, **options):
        await exact(lambda: [n.row() for n in self.nodes.values()], graph_of(links, **options))


@pytest.fixture
async def swarm(cli):
    async with contextlib.AsyncExitStack() as stack:
        yield Nodes(stack, cli)


async def test_links_come_and_go_and_the_values_follow(swarm):
    await swarm.start("abc")
    await swarm.do("a: link add {b}; b: link add {a}; b: link add {c}; c: link add {b}")
    await swarm.reach("a b; b c")
    await swarm.do("a: link add {c}; c: link add {a}; a: link remove b; b: link remove a")
    await swarm.reach("a c; b c")
    await swarm.do("c: link remove a; c: link add {a}")  # The other end never knows.
    await swarm.reach("a c; b c")
    shown = json.loads((await swarm.ctl("a", "show")).out)
    assert (shown["node"], [link["node"] for link in shown["links"]]) == ("a", ["c"])


async def test_a_changed_arc_is_compared_again_and_stays_down_until_both_ends_agree(swarm):
    await swarm.start("ab", directed=True)
    await swarm.do("a: link add {b} out; b: link add {a} in")
    await swarm.reach("a b", directed=True)
    await swarm.do("a: link add {b} in")
    await until(lambda: any("we give it as --link" in note for note in swarm.notes))
    await until(lambda: not swarm.nodes["b"].row()["neighbours"])
    await swarm.do("b: link add {a} out; a: link remove b out; b: link remove a in")
    await swarm.reach("b a", directed=True)
    assert "no arc to 'b'" in (await swarm.ctl("a", "link remove b out")).err


async def test_a_refusal_names_its_cause_and_changes_nothing(swarm):
    await swarm.start("ab")
    await swarm.do("a: link add {b}")
    before = repr(swarm.nodes["a"].wiring)
    for line, cause in {
        "link add {a}": "to itself",
        "link add c": "its address",
        "link add c=0": "cannot be 0",
        "link add {b} out": "--directed",
        "link add {b} sideways": "takes only",
        "link remove bb": "did you mean 'b'",
        "crash a": "takes only",
    }.items():
        outcome = await swarm.ctl("a", line)
        assert (outcome.status, cause in outcome.err) == (2, True), outcome.err
    assert repr(swarm.nodes["a"].wiring) == before


async def test_the_command_opens_a_control_port_that_wants_the_secret(cli, tmp_path):
    (tmp_path / "secret").write_bytes(SECRET)
    (tmp_path / "secret").chmod(0o600)
    words = ["-m", "peers", "node", "--id=a", "--listen=0", "--port=0", "--secret-file=secret"]
    pipes = dict.fromkeys(["stdout", "stderr"], asyncio.subprocess.PIPE)
    process = await asyncio.create_subprocess_exec(sys.executable, *words, **pipes)
    try:
        await process.stderr.readline()
        port = int((await process.stderr.readline()).rpartition(b":")[2])
        assert "secret is missing" in cli("ctl", "show", port=port).err
        assert json.loads(cli("ctl", "show", port=port, secret_file="secret").out)["links"] == []
    finally:
        process.terminate()
        await process.communicate()
    assert process.returncode == 0
