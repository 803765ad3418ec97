"""A user's class runs on public peers as it does in a swarm, with its inputs and its disk."""

import subprocess
import sys
import zlib

import networkx as nx
import numpy as np
import pytest

import peers
from peers.peer.program.plugin import algorithm_of, read_plugin
from tests.support.datagram_net import DatagramNet
from tests.support.paths import EXAMPLES

BAD = {"loss": 0.2, "duplicate": 0.1, "latency": (0.001, 0.02)}
MEMBERS = ["ada", "bo", "cy", "di", "ed"]


def example(name):
    return algorithm_of(read_plugin(f"{EXAMPLES / name}"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "network", "settled"),
    [
        ("election.py:Election", BAD, True),
        ("distance_vector.py:DistanceVector", BAD, True),
        ("push_sum.py:PushSum", {}, None),
        ("membership.py:Membership", BAD, None),
        ("udp_agent.py:HelloTimer", BAD, None),
    ],
)
def test_each_example_passes_its_own_check(name, network, settled):
    graph = nx.relabel_nodes(nx.lollipop_graph(4, 2), dict(enumerate(["0", *MEMBERS])))
    net = DatagramNet(graph, algorithm=example(name), mtu=100, **network)
    net.run(20)
    example(name).check(graph, net.values())
    assert {peer.settled for peer in net.peers.values()} == {settled}
    assert not net.notes


def test_raft_keeps_one_leader_a_term_through_restarts_and_shuts_out_a_lost_disk():
    raft, graph, memory = example("raft.py:Raft"), nx.complete_graph(MEMBERS), {}
    later = {"members": ",".join(MEMBERS)}
    net = DatagramNet(graph, algorithm=raft, param=later | {"first_start": 1}, **BAD)
    net.after_poll = lambda name: raft.invariant(graph, {name: net.peers[name].values()}, memory)
    for _ in range(6):
        net.run(1)
        net.start(memory[max(memory)], param=later)
    del net.disks["cy"]
    net.start("cy", param=later)
    net.loss = 0
    net.run(3)
    raft.check(graph, net.values())
    assert len(memory) > 5
    assert [name for name, row in net.values().items() if row["role"] == "outsider"] == ["cy"]
    assert any(note.startswith("wins term") for _, note in net.notes)


def test_peers_whose_shared_parameters_differ_do_not_talk():
    raft = example("raft.py:Raft")
    net = DatagramNet(nx.path_graph(2), algorithm=raft, param={"size": 2, "first_start": 1})
    net.start("1", param={"size": 3, "first_start": 1})
    net.run(2)
    assert {row["role"] for row in net.values().values()} == {"candidate"}
    assert "param.size=2" in dict(net.notes)["0"]


class Big(peers.Message):
    content: bytes


class Keeper(peers.Algorithm):
    messages = (Big,)
    columns = ("kept",)

    def step(self, news, now):
        for text in news.inputs:
            exec(text, {"disk": self.peer.disk, "peer": self.peer, "np": np, "Big": Big})
        for _, message in news.messages:
            self.peer.disk["got"] = zlib.crc32(message.content)

    def values(self):
        return {"kept": repr(self.peer.disk)}


def told(peer, text):
    peer.tell(text)
    return peer.poll(0)


def test_the_disk_is_given_out_when_it_changes_and_comes_back_as_it_was():
    contents = {"a": [1, (2, [3.5, ()])], (1, "k"): {None: b"\xff", 2**64 - 1: "\udcff"}, 0: True}
    peer = peers.Peer("a", algorithm=Keeper)
    assert peer.poll(0).disk is None
    stored = told(peer, f"disk.update({contents!r}); disk['n'] = np.int32(4)").disk
    assert told(peer, "disk['n'] = 4").disk is None
    assert told(peer, "disk['a'].append(5)").disk not in (None, stored)
    again = peers.Peer("a", algorithm=Keeper, disk=stored)
    assert again.values() == {"kept": repr(contents | {"n": 4})}
    assert again.poll(0).disk is None


def test_a_disk_of_version_1_opens():
    stored = bytes.fromhex("5044534b 01 92 a161 82 a47465726d 03 a470616972 c70300 920102")
    peer = peers.Peer("a", algorithm=Keeper, disk=stored + zlib.crc32(stored).to_bytes(4))
    assert peer.values() == {"kept": "{'term': 3, 'pair': (1, 2)}"}


def test_a_disk_that_cannot_be_trusted_is_refused():
    stored = told(peers.Peer("a", algorithm=Keeper), "disk['term'] = 3").disk
    flips = [stored[:at] + bytes([stored[at] ^ 1]) + stored[at + 1 :] for at in range(len(stored))]
    for damaged in [*flips, *(stored[:end] for end in range(len(stored)))]:
        with pytest.raises(peers.InputError, match="damaged"):
            peers.Peer("a", algorithm=Keeper, disk=damaged)
    newer = stored[:4] + b"\x02" + stored[5:-4]
    with pytest.raises(peers.InputError, match=r"version 2.*newer release"):
        peers.Peer("a", algorithm=Keeper, disk=newer + zlib.crc32(newer).to_bytes(4))
    with pytest.raises(peers.InputError, match="belongs to the peer 'a'"):
        peers.Peer("b", algorithm=Keeper, disk=stored)
    with pytest.raises(peers.InputError, match="not a dict"):
        peers.Peer("a", algorithm=Keeper, disk={"term": 3})


@pytest.mark.slow
def test_the_longest_message_crosses_in_the_shortest_datagrams():
    net = DatagramNet(nx.path_graph(2), algorithm=Keeper, mtu=80)
    net.peers["0"].tell("peer.send(1, Big(bytes(range(256)) * 4095))")
    net.run(0.1)
    assert net.values()["1"] == {"kept": repr({"got": zlib.crc32(bytes(range(256)) * 4095)})}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 / 0", "peer 'a' raised ZeroDivisionError"),
        ("disk['x'] = {1}", r"disk\['x'\] has a value of type set"),
        ("peer.send(1, Big(bytes(2**20)))", "no message of more than 1,048,576"),
        ("peer.measure('betweenness')", "name its measure in the class's `uses_measures`"),
    ],
)
def test_a_step_that_raises_ends_the_peer_and_sends_nothing_of_it(text, cause):
    peer = peers.Peer("a", algorithm=Keeper)
    peer.link("1")
    with pytest.raises(peers.AlgorithmError, match=cause):
        told(peer, f"peer.send(1, Big(b'unstored')); {text}")
    with pytest.raises(peers.AlgorithmError, match=cause):
        peer.poll(1)
    assert [b"unstored" in datagram for _, datagram in peer.close().send] == [False]


def test_a_peer_loads_no_part_of_the_laboratory():
    code = (
        "import peers, sys; peer = peers.Peer('a', cost=True); peer.link('b', cost=1); "
        "peer.poll(0); peer.values(); peers.Algorithm, peers.State; print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    heavy = ("topologies", "networkx", "aiohttp", "click", "rich", "asyncio")
    heavy += ("peers.lab", "peers.api", "peers.node")
    assert "peers.peer.embedded.peer" in done.stdout
    assert [name for name in done.stdout.split() if name.startswith(heavy)] == []
