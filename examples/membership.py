"""Gossip membership: each peer finds out who else is running and within reach.

    peers chaos ring:6 --algorithm examples/membership.py:Membership
    peers sweep grid:4x4 --algorithm examples/membership.py:Membership --vary param.fanout=1,2,4

Every `period` seconds, a peer raises its own heartbeat and asks `fanout` random neighbours for the
heartbeats of their members. It drops a member whose heartbeat has not risen for `expiry` seconds.
News has to be asked for, so it does not cross a link that works one way only.
"""

import networkx as nx

import peers


class Ask(peers.Message):
    pass


class Gossip(peers.Message):
    names: tuple[str, ...]
    incarnations: tuple[int, ...]
    beats: tuple[int, ...]


class Membership(peers.Algorithm):
    messages = (Ask, Gossip)
    columns = ("size", "members")
    never_quiet = True  # the gossip never ends, so the swarm is judged by its check
    raw_links = True  # it is a failure detector itself, so it does without the swarm's

    def __init__(self, peer):
        super().__init__(peer)
        self.fanout = peer.params.get("fanout", 2)
        self.period = peer.params.get("period", 0.2)
        self.expiry = peer.params.get("expiry", 4)
        self.due = None
        self.beats = 0
        # A dropped member's heartbeat is kept, or stale gossip would bring the member back.
        self.heartbeats = {}  # the greatest (incarnation, beats) heard of, by name
        self.members = {}  # when each one's heartbeat last rose, by name

    def step(self, news, now):
        if self.due is None:  # peers do not gossip in step with each other
            self.due = now + self.peer.rng.uniform(0, self.period)
        for sender, message in news.messages:
            if isinstance(message, Gossip):
                heartbeats = zip(message.incarnations, message.beats, strict=True)
                self.hear(zip(message.names, heartbeats, strict=True), now)
            elif self.members:
                incarnations, beats = zip(*map(self.heartbeats.get, self.members), strict=True)
                self.peer.send(sender, Gossip(tuple(self.members), incarnations, beats))
        if now >= self.due:
            self.due, self.beats = now + self.period, self.beats + 1
            self.hear([(self.peer.name, (self.peer.incarnation, self.beats))], now)
            self.members = {name: at for name, at in self.members.items() if now - at < self.expiry}
            neighbours = self.peer.neighbours
            asked = self.peer.rng.sample(neighbours, min(self.fanout, len(neighbours)))
            self.peer.send(tuple(asked), Ask())
        return self.due

    def hear(self, heartbeats, now):
        for name, heartbeat in heartbeats:
            if heartbeat > self.heartbeats.get(name, (0, 0)):
                self.heartbeats[name], self.members[name] = heartbeat, now

    def values(self):
        return {"size": len(self.members), "members": " ".join(sorted(self.members))}

    @classmethod
    def check(cls, graph, values):
        for component in nx.connected_components(graph.to_undirected()):
            truth = " ".join(sorted(component))
            for node in sorted(component):
                found = values[node]["members"]
                assert found == truth, f"{node} has the members {found}, not {truth}"
