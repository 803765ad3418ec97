"""Leader election that survives crashes, churn and partitions.

    peers chaos karate --algorithm examples/election.py:Election

Each peer follows the greatest (term, leader) that a neighbour shows. One that loses the neighbour
it followed stands for the next term, which beats all that is left of the old one.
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
