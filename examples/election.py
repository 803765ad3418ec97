"""Leader election that survives crashes, churn and partitions.

    peers chaos karate --algorithm examples/election.py:Election

Each peer adopts the greatest (term, leader) that a neighbour has published. A peer that loses the
neighbour whose vote it adopted names itself leader for the next term. That vote is greater than
every vote of the old term, so a leader that has gone is replaced.
"""

import networkx as nx

import peers


class Vote(peers.State):
    term: int
    leader: str


class Election(peers.Algorithm):
    messages = (Vote,)
    columns = ("leader", "term")

    def __init__(self, peer):
        super().__init__(peer)
        self.vote = Vote(0, peer.name)
        self.following = None

    def step(self, news, now):
        if self.following in news.lost:
            self.vote, self.following = Vote(self.vote.term + 1, self.peer.name), None
        for neighbour, vote in self.peer.heard(Vote).items():
            if (vote.term, vote.leader) > (self.vote.term, self.vote.leader):
                self.vote, self.following = vote, neighbour
        self.peer.publish(self.vote)

    def values(self):
        return {"leader": self.vote.leader, "term": self.vote.term}

    @classmethod
    def check(cls, graph, values):
        for component in nx.connected_components(graph.to_undirected()):
            leaders = {values[node]["leader"] for node in component}
            assert len(leaders) == 1, f"one component follows {sorted(leaders)}"
            assert leaders <= component, f"the leader {min(leaders)} is gone"
