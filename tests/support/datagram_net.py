"""A network of public `Peer`s in simulated time, which loses, repeats and reorders datagrams."""

import heapq
import itertools
import random
from collections import Counter

import networkx as nx
import pytest

import peers


class DatagramNet:
    """`graph` is the truth: an arc for each direction that a link has, with that end's weights."""

    def __init__(self, graph, *, seed=0, loss=0.0, duplicate=0.0, latency=(0.01, 0.01), **options):
        """`options` go to every `Peer`. One that is a function is given the peer's name."""
        self.directed = options.get("directed", False)
        self.graph = nx.relabel_nodes(graph.to_directed(), str)
        self.loss, self.duplicate, self.latency = loss, duplicate, latency
        self.options = options
        self.now = 0.0
        self.peers, self.disks = {}, {}
        self.sent = []  # replace it with None to keep none
        self.bytes = Counter()  # by (sender, receiver)
        self.notes = []
        self.after_poll = lambda name: None
        self._rng = random.Random(seed)
        self._events, self._order = [], itertools.count()
        self._wake_at, self._incarnations = {}, Counter()
        for name in self.graph:
            self.start(name)

    def start(self, name, **changed):
        """Start the peer, or start it afresh with the disk that it last stored."""
        self._incarnations[name] += 1
        options = {"incarnation": 10**15 + self._incarnations[name], "disk": self.disks.get(name)}
        for option, value in (self.options | changed).items():
            options[option] = value(name) if callable(value) and option != "algorithm" else value
        self.peers[name] = peers.Peer(name, **options)
        for other in nx.all_neighbors(self.graph, name):
            self._tell_of_link(name, other)
        self._wake(name, self.now + self._rng.uniform(0, self.latency[1]))

    def crash(self, name):
        del self.peers[name]

    def close(self, name):
        self._carry(name, self.peers.pop(name).close())

    def set_arc(self, a, b, **weights):
        """Add or change the arc, and on an undirected graph a missing way back."""
        self.graph.add_edge(a, b, **weights)
        if not (self.directed or self.graph.has_edge(b, a)):
            self.graph.add_edge(b, a, **weights)
        self._follow(a, b)

    def remove_link(self, a, b):
        self.graph.remove_edges_from([(a, b), (b, a)])
        self._follow(a, b)

    def run(self, seconds):
        self.run_until(lambda: False, seconds, every=seconds)

    def settle(self, within=600):
        """Until every peer says that it has settled. Returns how long that took."""
        started = self.now
        assert self.run_until(self._all_settled, within), "the peers did not settle"
        return self.now - started

    def run_until(self, done, seconds, every=0.05):
        end = self.now + seconds
        while self.now < end:
            pause = min(end, self.now + every)
            while self._events and self._events[0][0] <= pause:
                self.now, _, name, sender, datagram = heapq.heappop(self._events)
                if name in self.peers and datagram is not None:
                    self.peers[name].receive(sender, datagram)
                if name in self.peers and (datagram or self.now == self._wake_at[name]):
                    self.poll(name)
            self.now = pause
            if done():
                return True
        return False

    def poll(self, name):
        output = self.peers[name].poll(self.now)
        self._carry(name, output)
        if output.wake_at != self._wake_at[name] or output.wake_at <= self.now:
            self._wake(name, max(output.wake_at, self.now))
        self.after_poll(name)

    def values(self):
        return {name: peer.values() for name, peer in self.peers.items()}

    def running(self):
        return self.graph.subgraph(self.peers).copy()

    def assert_exact(self):
        truth, found = raw_truth(self.running(), self.directed, self.options), self.values()
        if self.options.get("pagerank") == "walk":
            del truth["size"]  # The walking token only estimates it.
        for column in found[next(iter(found))].keys() & truth.keys():
            column_found = {name: row[column] for name, row in found.items()}
            slack = self.options.get("tol", 1e-8) if column == "pagerank" else 1e-12
            assert column_found == pytest.approx(truth[column], rel=1e-9, abs=slack), column

    def _all_settled(self):
        """Peers beside a crash are right to say so until they have noticed it."""
        return all(
            peer.settled and self.peers.keys() >= set(peer.neighbours)
            for peer in self.peers.values()
        )

    def _follow(self, a, b):
        for name, other in ((a, b), (b, a)):
            if name in self.peers:
                self._tell_of_link(name, other)
                self.poll(name)

    def _tell_of_link(self, name, other):
        outgoing, incoming = self.graph.has_edge(name, other), self.graph.has_edge(other, name)
        if not (outgoing or incoming):
            self.peers[name].unlink(other)
            return
        given = self.graph.get_edge_data(name, other, {})
        weights = {kind: given.get(kind) for kind in ("cost", "strength") if self.options.get(kind)}
        self.peers[name].link(other, outgoing=outgoing, incoming=incoming, **weights)

    def _wake(self, name, at):
        self._wake_at[name] = at
        heapq.heappush(self._events, (at, next(self._order), name, None, None))

    def _carry(self, name, output):
        self.notes += [(name, note) for note in output.notes]
        if output.disk is not None:
            self.disks[name] = output.disk
        for other, datagram in output.send:
            assert len(datagram) <= self.options.get("mtu", 1200)
            self.bytes[name, other] += len(datagram)
            if self.sent is not None:
                self.sent.append((name, other, datagram))
            for _ in range(1 + (self._rng.random() < self.duplicate)):
                if self._rng.random() >= self.loss:
                    at = self.now + self._rng.uniform(*self.latency)
                    heapq.heappush(self._events, (at, next(self._order), other, name, datagram))


def raw_truth(arcs, directed, options):
    """The raw columns by NetworkX. Costs are made whole millionths, so that ties are exact."""
    scale = 10**6 if options.get("cost") else 1
    for _, _, given in arcs.edges(data=True):
        given["whole"] = round(given["cost"] * scale) if options.get("cost") else 1
    strength = "strength" if options.get("strength") else None
    onward = arcs.reverse() if options.get("direction") == "in" else arcs
    far = {
        node: [length / scale for length in lengths.values() if length]
        for node, lengths in nx.all_pairs_dijkstra_path_length(onward, weight="whole")
    }
    between = nx.betweenness_centrality(arcs, normalized=False, weight="whole")
    parts = [arcs.subgraph(part) for part in nx.weakly_connected_components(arcs)]
    ranks = [nx.pagerank(part, weight=strength, tol=1e-15, max_iter=10**5) for part in parts]
    return {
        "out_degree": dict(arcs.out_degree),
        "in_degree": dict(arcs.in_degree),
        "out_strength": dict(arcs.out_degree(weight=strength)),
        "in_strength": dict(arcs.in_degree(weight=strength)),
        "closeness": {node: 1 / sum(each) if each else 0 for node, each in far.items()},
        "harmonic": {node: sum(1 / length for length in each) for node, each in far.items()},
        "betweenness": {node: value / (1 if directed else 2) for node, value in between.items()},
        "pagerank": {node: value for part in ranks for node, value in part.items()},
        "size": {node: len(part) for part in parts for node in part},
        "core": nx.core_number(arcs.to_undirected()),
        "eccentricity": {node: max(each, default=0) for node, each in far.items()},
    }


def with_weights(graph, seed=0):
    """Each direction gets a cost and a strength of its own."""
    rng, arcs = random.Random(seed), graph.to_directed()
    for _, _, given in arcs.edges(data=True):
        given.update(cost=rng.choice([1, 1, 2, 1.123046875, rng.uniform(1, 3)]))
        given.update(strength=rng.uniform(0.5, 4))
    return arcs
