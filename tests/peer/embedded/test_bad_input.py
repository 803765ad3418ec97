"""Bad datagrams are dropped, counted and noted once. Bad calls raise, and change nothing."""

import math
import random
import zlib

import msgpack
import networkx as nx
import pytest

import peers
from tests.support.datagram_net import DatagramNet, with_weights

HEADER_BYTES = 23


def sealed(content):
    return bytes(content) + zlib.crc32(content).to_bytes(4)


def first_datagram(name, to, outgoing=True, **options):
    peer = peers.Peer(name, **options)
    peer.link(to, outgoing=outgoing)
    return peer.poll(0).send[0][1]


@pytest.fixture
def net():
    net = DatagramNet(with_weights(nx.cycle_graph(5)), cost=True, mtu=100)
    net.settle()
    return net


def from_1_to_0(net):
    return [datagram for a, b, datagram in net.sent if (a, b) == ("1", "0")]


BAD_DATAGRAMS = {
    "cut": ("damaged", lambda good: good[:-3]),
    "empty": ("damaged", lambda good: b""),
    "flipped": ("damaged", lambda good: good[:30] + bytes([good[30] ^ 4]) + good[31:]),
    "another protocol": ("foreign", lambda good: b"GET / HTTP/1.1\r\n"),
    "text": ("foreign", lambda good: "hello"),
    "huge": ("oversized", lambda good: good + bytes(70_000)),
    "newer": ("version", lambda good: sealed(good[:1] + b"\x02" + good[2:-4])),
    "half a header": ("malformed", lambda good: sealed(good[:10])),
    "no msgpack": ("malformed", lambda good: sealed(good[:HEADER_BYTES] + b"\xc1")),
    "nil": ("malformed", lambda good: sealed(good[:HEADER_BYTES] + msgpack.packb([None]))),
    "unknown": ("malformed", lambda good: sealed(good[:23] + msgpack.packb([["what", 1, 0]]))),
    "other sender": ("misdelivered", lambda good: first_datagram("9", "0")),
    "other receiver": ("misdelivered", lambda good: first_datagram("1", "2")),
    "other options": ("options", lambda good: first_datagram("1", "0")),
    "earlier": ("stale", lambda good: sealed(good[:15] + (1).to_bytes(8) + good[23:-4])),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", BAD_DATAGRAMS)
def test_a_bad_datagram_is_counted_each_time_and_noted_once(net, case):
    (cause, spoil), peer, before = BAD_DATAGRAMS[case], net.peers["0"], net.values()
    for _ in range(3):
        peer.receive("1", spoil(from_1_to_0(net)[-1]))
        assert peer.settled
        net.run(0.2)
    assert peer.dropped == {cause: 3}
    assert [note[:29] for _, note in net.notes] == ["dropped a datagram from '1': "]
    assert net.values() == before


def test_any_number_of_strangers_make_one_note(net):
    for name in [*map(str, range(10, 1010)), None, ["x"]]:
        net.peers["0"].receive(name, from_1_to_0(net)[-1])
    net.poll("0")
    assert (net.peers["0"].dropped, len(net.notes)) == ({"stranger": 1002}, 1)


def mutated(rng, datagram):
    data = bytearray(datagram)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at = rng.randrange(len(data))
        data[at : at + rng.choice([0, 1, 1, 1, 9])] = rng.randbytes(rng.choice([0, 1, 1, 1, 5]))
        data = data or bytearray(1)
    return bytes(data)


def test_damage_and_replays_never_change_a_value(net):
    rng, before, good = random.Random(0), net.values(), from_1_to_0(net)
    for _ in range(5000):
        if (data := mutated(rng, rng.choice(good))) not in good:
            net.peers["0"].receive("1", data)
    assert net.peers["0"].settled
    assert sum(net.peers["0"].dropped.values()) > 4500
    for sender, receiver, datagram in rng.sample(net.sent, len(net.sent)):
        net.peers[receiver].receive(sender, datagram)
        net.poll(receiver)
    net.run(1)
    net.settle()
    assert net.values().keys() == before.keys()
    net.assert_exact()


@pytest.mark.parametrize("seed", range(3))
def test_nonsense_under_a_right_checksum_never_raises(net, seed):
    rng, good, peer = random.Random(seed), from_1_to_0(net), net.peers["0"]
    for _ in range(3000):
        datagram = rng.choice(good)
        body = mutated(rng, datagram[HEADER_BYTES:-4])
        peer.receive("1", sealed(datagram[:HEADER_BYTES] + body))
        net.now += 0.001
        peer.poll(net.now)
    assert peer.dropped.keys() == {"malformed"}


@pytest.mark.parametrize(
    ("ours", "theirs", "shown"),
    [
        ({"damping": 0.5}, {}, "damping=0.5"),
        ({}, {"heartbeat": "50ms"}, "the defaults"),
        ({"measures": "degree,core"}, {"measures": "degree"}, 'measures=["core","degree"]'),
        ({"directed": True}, {}, "directed=true"),
    ],
)
def test_options_that_differ_keep_the_link_down(ours, theirs, shown):
    net = DatagramNet(nx.path_graph(2))
    net.start("0", **ours)
    net.start("1", **theirs)
    net.settle()
    assert [peer.neighbours for peer in net.peers.values()] == [(), ()]
    assert len(net.notes) == 2
    assert dict(net.notes)["0"].endswith(f"its options differ from ours, which are {shown}")


def test_options_that_are_only_written_differently_agree():
    net = DatagramNet(nx.path_graph(2), heartbeat={"0": "9ms", "1": 0.009}.get, latency=(0, 0.001))
    net.start("1", mtu=300, suspect_after="1s", pace="5ms", seed=4, damping=0.85)
    net.settle()
    assert (net.peers["0"].neighbours, net.notes) == (("1",), [])


def test_ends_that_disagree_on_the_direction_do_not_talk():
    peer = peers.Peer("a", directed=True)
    peer.link("b")
    peer.receive("b", first_datagram("b", "a", outgoing=False, directed=True))
    assert peer.poll(0).notes == [
        "dropped a datagram from 'b': our link goes both ways, and its own goes to it"
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"name": ""}, "name is a text"),
        ({"name": 7}, "name is a text"),
        ({"mtu": 79}, "mtu=79 is too small: give 80 to"),
        ({"mtu": "1200"}, "mtu must be a whole number"),
        ({"incarnation": 0}, "incarnation=0 is too small"),
        ({"cost_slack": "10%"}, "cost_slack needs cost=True"),
        ({"cost": True, "cost_slack": "10"}, "cost_slack: .* needs a unit"),
        ({"hartbeat": "1s"}, "no option 'hartbeat'; did you mean 'heartbeat'"),
        ({"loss": "10%"}, "no option 'loss'"),
        ({"pagerank": "paper"}, "only in a swarm"),
        ({"measures": "closenes"}, "did you mean 'closeness'"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(peers.InputError, match=cause):
        peers.Peer(**{"name": "a", **options})


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda peer: peer.link("b", cost=0), "link with 'b': '0' is not a cost.*above zero"),
        (lambda peer: peer.link("c", cost=-1.5), "is not a cost"),
        (lambda peer: peer.link("c", cost=math.nan), "is not a cost"),
        (lambda peer: peer.link("c", cost=1e9), "above 100,000,000"),
        (lambda peer: peer.link("c"), "needs a cost"),
        (lambda peer: peer.link("c", cost=1, strength=2), "strength=True"),
        (lambda peer: peer.link("c", cost=1, incoming=False), "directed=True"),
        (lambda peer: peer.link("a", cost=1), "to itself"),
        (lambda peer: peer.unlink("c"), "no link with 'c'"),
        (lambda peer: peer.tell("x"), "algorithm of your own"),
        (lambda peer: peer.poll(4.9), "run backwards, from 5 to 4.9"),
        (lambda peer: peer.poll(math.nan), "finite number"),
    ],
)
def test_a_refused_call_names_its_cause_and_changes_nothing(call, cause):
    refused, spared = (peers.Peer("a", cost=True, incarnation=1) for _ in range(2))
    for peer in (refused, spared):
        peer.link("b", cost=2)
        peer.poll(5)
    with pytest.raises(peers.InputError, match=cause):
        call(refused)
    assert (refused.poll(6), refused.values()) == (spared.poll(6), spared.values())
