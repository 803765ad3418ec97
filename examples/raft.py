"""Raft's election: at most one leader a term, whatever is lost, repeated or restarted.

    peers chaos complete:5 --algorithm examples/raft.py:Raft

The members are named by `--param members=a,b,c`, or else are the peers with ids below `size`. Any
other peer stays outside. So does a member that has lost its disk, since it cannot know how it has
voted. Outside a swarm a lost disk looks just like a new one, so there a member needs
`first_start=1` at its very first start, and must never be given it again.
"""

import networkx as nx

import peers


class RequestVote(peers.Message):
    term: int


class Vote(peers.Message):
    term: int


class Leading(peers.Message):
    term: int


class Raft(peers.Algorithm):
    messages = (RequestVote, Vote, Leading)
    columns = ("role", "term", "leader", "size")
    never_quiet = raw_links = True
    own_params = ("first_start",)

    def __init__(self, peer):
        super().__init__(peer)
        names = str(peer.params["members"]).split(",") if "members" in peer.params else []
        self.size = len(names) or peer.params.get("size", 5)
        first_start = peer.params.get("first_start", peer.incarnation) == 1
        listed = peer.name in names if names else peer.id < self.size
        member = listed and (first_start or "term" in peer.disk)
        self.role = "follower" if member else "outsider"
        self.term, self.voted_for = peer.disk.get("term", 0), peer.disk.get("voted_for")
        self.leader, self.votes, self.due = None, [], None
        if member:
            self.save()

    def save(self):
        self.peer.disk.update(term=self.term, voted_for=self.voted_for)

    def step(self, news, now):
        if self.role == "outsider":
            return None
        timeout = now + self.peer.rng.uniform(0.15, 0.3)
        self.due = self.due or timeout
        for sender, message in news.messages:
            if message.term > self.term:
                self.role, self.term = "follower", message.term
                self.voted_for = self.leader = None
            if message.term < self.term:
                continue
            if isinstance(message, Leading):
                self.role, self.leader, self.due = "follower", self.peer.name_of(sender), timeout
            elif isinstance(message, RequestVote) and self.voted_for in (None, sender):
                self.voted_for, self.due = sender, timeout
                self.peer.send(sender, Vote(self.term))
                self.peer.log(f"votes for {self.peer.name_of(sender)} in term {self.term}")
            elif isinstance(message, Vote) and sender not in self.votes:
                self.votes.append(sender)
        if now >= self.due and self.role != "leader":
            self.role, self.term, self.leader, self.due = "candidate", self.term + 1, None, timeout
            self.voted_for, self.votes = self.peer.id, [self.peer.id]
            self.peer.send(self.peer.neighbours, RequestVote(self.term))
        if self.role == "candidate" and len(self.votes) >= self.size // 2 + 1:
            self.role, self.leader, self.due = "leader", self.peer.name, now
            self.peer.log(f"wins term {self.term} with {len(self.votes)} votes")
        if self.role == "leader" and now >= self.due:
            self.peer.send(self.peer.neighbours, Leading(self.term))
            self.due = now + 0.05
        self.save()
        return self.due

    def values(self):
        return {"role": self.role, "term": self.term, "leader": self.leader, "size": self.size}

    @classmethod
    def invariant(cls, graph, values, memory):
        for node, row in values.items():
            if row["role"] == "leader":
                first = memory.setdefault(row["term"], node)
                assert first == node, f"{first} and {node} both won term {row['term']}"

    @classmethod
    def check(cls, graph, values):
        """A majority has a leader, unless a member that cannot hear it keeps calling elections."""
        members = {node for node in graph if values[node]["role"] != "outsider"}
        near = {node: members & {node, *nx.all_neighbors(graph, node)} for node in members}
        for node, group in sorted(near.items()):
            if len(group) > values[node]["size"] / 2 and all(near[n] == group for n in group):
                leaders = sorted(n for n in group if values[n]["role"] == "leader")
                assert leaders == [values[node]["leader"]], f"{node} needs one leader: {leaders}"
