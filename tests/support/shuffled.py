"""A swarm with no event loop, whose messages arrive in random order and sometimes twice."""

import random

from peers.lab.settings import Settings
from peers.lab.verdict.observer import Snapshot
from peers.lab.verdict.scaling import tabulate
from peers.peer.program.program import Program

_MOST_ROUNDS = 20_000
_ROUND_S = 0.001


class ShuffledSwarm:
    def __init__(self, graph, *, seed=0, ids=None, duplicate=0.2, **options):
        """`ids` are the peers' addresses, in the order of the nodes."""
        self.graph = graph
        self.program = Program(Settings.of(**options))
        ids = ids or range(len(graph.nodes))
        self.peers = {
            id: self.program.new_peer(id, links, directed=graph.directed, patch_short_rows=True)
            for id, links in _links(graph, ids).items()
        }
        self.in_flight = []  # (receiver, envelope)
        self._rng = random.Random(seed)
        self._duplicate = duplicate
        self._now = 0.0
        self._deadlines = {}
        self._said = 0  # messages other than heartbeats

    def settle(self):
        """Run until a round of heartbeats finds no gap to mend."""
        for id in self.peers:
            self._step(id)
        said_before_beat = None
        for _ in range(_MOST_ROUNDS):
            if self.in_flight:
                self._deliver_some()
            elif self._deadlines:
                self._now = max(self._now, min(self._deadlines.values()))
            elif said_before_beat == self._said:
                assert all(peer.idle() for peer in self.peers.values())
                return self
            else:
                said_before_beat = self._said
                for id, peer in self.peers.items():
                    peer.beat()
                    self._step(id)
            for id in [id for id, due in self._deadlines.items() if due <= self._now]:
                self._step(id)
        raise AssertionError("the peers never fell quiet")

    def values(self):
        """What each peer says of itself, by name."""
        pairs = zip(self.graph.nodes, self.peers.values(), strict=True)
        return {name: peer.values() for name, peer in pairs}

    def nodes(self, scale="standard"):
        snapshot = Snapshot(True, self.graph.directed, self.values(), {})
        return tabulate(snapshot, self.program.columns, scale).nodes

    def _deliver_some(self):
        self._now += _ROUND_S
        self._rng.shuffle(self.in_flight)
        inboxes = {}
        for _ in range(self._rng.randint(1, len(self.in_flight))):
            receiver, envelope = self.in_flight.pop()
            inboxes.setdefault(receiver, []).append(envelope)
        for id, inbox in inboxes.items():
            self.peers[id].receive(inbox)
            self._step(id)

    def _step(self, id):
        peer, codec = self.peers[id], self.program.codec
        self._deadlines.pop(id, None)
        if (deadline := peer.step(self._now)) is not None:
            self._deadlines[id] = deadline
        for receivers, sent in peer.outbox:
            envelope = codec.decode(codec.encode(sent))
            self._said += not envelope.message.background
            for receiver in receivers:
                copies = 1 + (self._rng.random() < self._duplicate)
                self.in_flight += [(receiver, envelope)] * copies
        peer.outbox.clear()


def _links(graph, ids):
    arcs = {(ids[a], ids[b]) for a, b in graph.links}
    if not graph.directed:
        arcs |= {(b, a) for a, b in arcs}
    links = {id: {} for id in ids}
    for a, b in sorted(arcs):
        links[a][b] = (True, (b, a) in arcs)
        links[b][a] = ((b, a) in arcs, True)
    return links
