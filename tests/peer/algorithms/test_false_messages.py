"""No valid message harms an honest peer for longer than its sender stays.

The liar here is no peer. It puts extreme values into every field of every kind of message, under
any key, on the links of a swarm of public peers, which check all that they send each other.
"""

import contextlib
import dataclasses
import random
import struct
import typing

import networkx as nx
import pytest

import peers
from peers.peer.algorithms.census import Census
from peers.peer.algorithms.paths import levels
from peers.peer.core.ids import id_of
from protocol import Envelope, ProtocolError
from protocol.datagrams import Header, pack
from protocol.messages import Heartbeat, Label, Shell
from protocol.rows import Level
from tests.support.datagram_net import DatagramNet, with_weights

WHOLE = [-(2**63), -1, 0, 1, 2, 3, 5, 2**32 - 1, 2**48 - 1, 2**61 - 1, 2**62 - 2, 2**62 - 1]
WHOLE += [2**62, 2**63 - 2, 2**63 - 1, 2**64 - 1]
REAL = [-1e308, -1.0, 0.0, 5e-324, 1e-100, 0.5, 1.0, 3.0, 9.9e99, 1e200, 1.7e308, float("nan")]
KEYS = [0, 0, 0, 0, 1, 2, 3, -1, 2**63, "level", "dependency", "paths.level", "paths.dependency"]


class Liar:
    """It has a link with each of its `victims`, and they hear nothing else on it."""

    def __init__(self, net, victims, incarnation=1):
        self.net, self.victims, self.incarnation, self.number = net, victims, incarnation, 0
        for name in victims:
            weights = {kind: 1 for kind in ("cost", "strength") if net.options.get(kind)}
            net.peers[name].link("99", **weights)

    def say(self, victim, message, key=0):
        peer = self.net.peers[victim]
        self.number += 1
        envelope = Envelope(99, self.incarnation, self.number, key, message)
        header = Header(True, True, peer._fingerprint.number, 99, id_of(victim), self.incarnation)
        for datagram in pack(header, [peer._program.codec.encode_record(envelope)], 1200):
            peer.receive("99", datagram)
        self.net.poll(victim)

    def leave(self):
        for name in self.victims:
            self.net.peers[name].unlink("99")
            self.net.poll(name)


def false_message(rng, kind, likely):
    """A field has an extreme value, or the one that would make an honest peer take the message."""
    ids = sorted(rng.sample([0, 1, 2, 3, 4, 50, 99, 2**32 - 1], rng.choice([0, 1, 1, 3])))
    packed = {
        "ids": struct.pack(f"<{len(ids)}I", *ids),
        "values": rng.choice([b"", *(struct.pack("<d", rng.choice(REAL)) * len(ids),) * 4]),
        "costs": struct.pack("<Q", rng.choice([0, 1, 10**6, 2**63 - 1])) * len(ids),
    }
    texts = [key for key in KEYS if isinstance(key, str)]
    choices = {int: WHOLE, float: REAL, bool: [True, False], str: texts, bytes: [b""]}
    hints, fields = typing.get_type_hints(kind), []
    for field in dataclasses.fields(kind):
        if field.name in packed:
            fields.append(packed[field.name])
        elif field.name in likely and rng.random() < 0.8:
            fields.append(likely[field.name])
        else:
            fields.append(rng.choice(choices.get(hints[field.name], [(), (("label", 0, 1),)])))
    return kind(*fields)


def lie_at_random(net, liar, rng, count):
    codec = net.peers["0"]._program.codec
    kinds = [shape.cls for shape in codec._shapes.values() if shape.cls is not Heartbeat]
    for _ in range(count):
        victim = rng.choice(liar.victims)
        inner = net.peers[victim]._peer
        label, totals = (inner.published.by_slot.get((kind, 0)) for kind in ("label", "totals"))
        likely = {
            "parent": inner.id,
            "epoch": label[0].message.epoch,
            "root": label[0].message.root,
        }
        likely |= {"generation": totals[0].message.stamp if totals else 0, "base": liar.number}
        message, key = false_message(rng, rng.choice(kinds), likely), rng.choice([*KEYS, inner.id])
        with contextlib.suppress(ProtocolError):
            codec.decode(codec.encode(Envelope(99, 1, 1, key, message)))
            liar.say(victim, message, key)
        net.run(rng.choice([0, 0, 0.002, 0.02]))


SWARMS = {
    "plain": {"measures": "degree,closeness,betweenness,pagerank,core,link-betweenness"},
    "directed": {"directed": True, "strength": True},
    "costs": {"cost": True, "measures": "closeness,betweenness,link-betweenness,eccentricity"},
    "walk": {"measures": "pagerank", "pagerank": "walk", "tol": 1e-3},
}


def census_of(peer):
    return next(each for each in peer._peer.algorithms if isinstance(each, Census))


def lying_run(swarm, seed):
    options, rng = SWARMS[swarm], random.Random(seed)
    graph = nx.gnp_random_graph(5, 0.5, seed, directed=swarm == "directed")
    net = DatagramNet(with_weights(graph, seed), seed=seed, latency=(0.001, 0.01), **options)
    net.run(rng.choice([0.03, 0.06, 1]))
    liar = Liar(net, rng.sample(sorted(net.peers), 2))
    lie_at_random(net, liar, rng, 400)
    liar.leave()
    net.settle()
    net.assert_exact()
    assert [peer.dropped for peer in net.peers.values()] == [{}] * 5  # All was valid throughout.
    return net


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("swarm", SWARMS)
def test_the_measures_are_exact_again_once_the_liar_has_gone(swarm, seed):
    net = lying_run(swarm, seed)
    clean = DatagramNet(net.graph, **net.options)
    clean.settle()
    for name, peer in net.peers.items():  # What it made them hold has gone too.
        held, needed = (each._peer.held.by_slot.keys() for each in (peer, clean.peers[name]))
        assert {slot for slot in held - needed if slot[1] != 0} == set()


@pytest.mark.parametrize("graph", [nx.path_graph(3), nx.cycle_graph(9)], ids=str)
@pytest.mark.parametrize("below_the_last", [0, 1, 2])
@pytest.mark.parametrize("spreads_for", [0.025, 0.5])
def test_epochs_at_the_end_of_their_range_start_again(graph, below_the_last, spreads_for):
    """On the cycle, with equal delays, a reset can never catch up with what it follows."""
    net = DatagramNet(graph, measures="core", delay=0)
    net.settle()
    for _ in range(2):
        liar = Liar(net, ["0"])
        liar.say("0", Label(2**63 - 1 - below_the_last, 99, 99))
        liar.say("0", Shell(2**62 - 1 - below_the_last, 1, 2**62 - 1))
        net.run(spreads_for)
        liar.leave()
        for _ in range(3):  # Each change uses up an epoch.
            net.remove_link("0", "1")
            net.run(0.3)
            net.set_arc("0", "1")
            net.settle()
        assert {census_of(peer).size for peer in net.peers.values()} == {len(graph)}
        assert [row["core"] for row in net.values().values()] == [*nx.core_number(graph).values()]
    assert not any("malformed" in peer.dropped for peer in net.peers.values())


def test_a_neighbour_that_gave_the_last_incarnation_can_come_back():
    net = DatagramNet(nx.path_graph(3), measures="closeness")
    net.start("0", incarnation=2**64 - 1)
    net.settle()
    net.start("0")
    net.run(3)
    net.settle()
    net.assert_exact()


def test_a_false_row_cannot_make_the_tables_grow_for_ever():
    """Each peer of a new swarm looks only at its last two levels to see whom it knows already."""
    net = DatagramNet(nx.relabel_nodes(nx.cycle_graph(5), str), measures="closeness", delay=0)
    liar = Liar(net, ["0"])
    for t in range(200):
        liar.say("0", Level(struct.pack("<I", 77 if t % 7 else 99), b""), t)
    net.run(0.9)
    assert max(row["harmonic"] for row in net.values().values()) < 10
    assert max(len(peer._peer.published.by_slot) for peer in net.peers.values()) < 40


def test_a_true_count_of_too_many_paths_is_an_error_in_a_swarm(monkeypatch):
    monkeypatch.setattr(levels, "_MOST_PATHS", 5.0)  # A grid's corners have C(4, 2) = 6 paths.
    with pytest.raises(peers.InputError, match=r"shortest paths.*leave it out of --measures"):
        peers.run("grid:3x3", measures="betweenness")
