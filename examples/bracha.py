"""Bracha's reliable broadcast: honest peers never deliver different values, whoever lies.

    peers chaos complete:4 --algorithm examples/bracha.py:Bracha --liars 1

The members are the first `--param members=4` peers, and fewer than a third of them may lie. The
first of them broadcasts the first text that it is told. Votes are states, so they outlast loss, and
they are on the disk, so a peer that restarts never votes twice. One without its disk stays out.
`--param quorum=2` shows what a quorum that is too small allows.
"""

from collections import Counter

import peers

SENDER = 0


class Offer(peers.State):
    value: str


class Echo(peers.State):
    value: str


class Ready(peers.State):
    value: str


class Bracha(peers.Algorithm):
    messages = (Offer, Echo, Ready)
    columns = ("offered", "delivered", "sound_member_of")
    must_happen = ("delivered",)

    def __init__(self, peer):
        super().__init__(peer)
        self.members = peer.params.get("members", 4)
        self.faulty = (self.members - 1) // 3
        self.quorum = peer.params.get("quorum", self.members - self.faulty)
        self.disk = peer.disk
        if peer.incarnation == 1 and peer.id < self.members:
            self.disk.update(offer=None, echo=None, ready=None, delivered=None)

    def step(self, news, now):
        if not self.disk:
            return
        if self.peer.id == SENDER and news.inputs:
            self.choose("offer", news.inputs[0])
        self.choose("echo", self.votes(Offer).get(SENDER))
        self.choose("ready", self.backed(Echo, self.quorum))
        self.choose("ready", self.backed(Ready, self.faulty + 1))  # One of these is honest.
        self.choose("delivered", self.backed(Ready, self.quorum))
        for kind in self.messages:
            if self.disk[kind.kind] is not None:
                self.peer.publish(kind(self.disk[kind.kind]))

    def choose(self, what, value):
        """Each choice is made once, and for good."""
        if self.disk[what] is None and value is not None:
            self.disk[what] = value
            self.peer.count(what)

    def votes(self, kind):
        """One for each member that has voted, this peer included."""
        votes = {id: state.value for id, state in self.peer.heard(kind).items()}
        votes[self.peer.id] = self.disk[kind.kind]
        return {id: value for id, value in votes.items() if id < self.members and value is not None}

    def backed(self, kind, least):
        counts = Counter(self.votes(kind).values())
        return min((value for value, count in counts.items() if count >= least), default=None)

    def values(self):
        # A peer that has restarted may have lied before, so no promise of progress rests on it.
        sound = self.disk and self.peer.incarnation == 1
        return {
            "offered": self.disk.get("offer"),
            "delivered": self.disk.get("delivered"),
            "sound_member_of": self.members if sound else None,
        }

    @classmethod
    def invariant(cls, graph, values, memory):
        for node, row in values.items():
            if (value := row["delivered"]) is not None:
                who, first = memory.setdefault("first", (node, value))
                assert value == first, f"{who} delivered {first}, but {node} delivered {value}"

    @classmethod
    def check(cls, graph, values):
        """If enough sound members hear each other, all or none deliver, and all if one offered."""
        sound = {node: row for node, row in values.items() if row["sound_member_of"]}
        members = max((row["sound_member_of"] for row in sound.values()), default=1)
        linked = all(graph.has_edge(a, b) for a in sound for b in sound if a != b)
        if not linked or len(sound) < members - (members - 1) // 3:
            return
        known = [row[column] for column in ("offered", "delivered") for row in sound.values()]
        due = next((value for value in known if value is not None), None)
        for node, row in sound.items():
            assert row["delivered"] == due, f"{node} delivered {row['delivered']}, and not {due}"

    @classmethod
    def workload(cls, rng, nodes):
        return nodes[0], rng.choice(["attack", "retreat"])
