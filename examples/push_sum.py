"""Push-sum: peers average their readings by handing on halves of a sum and of a weight.

    peers chaos karate --algorithm examples/push_sum.py:PushSum --only delay   # passes
    peers chaos karate --algorithm examples/push_sum.py:PushSum --only loss    # fails

A lost message is never sent again, so under loss the peers still agree, but on the wrong average.
"""

import statistics
import zlib

import networkx as nx

import peers


def reading(name):
    return zlib.crc32(name.encode()) % 100


class Half(peers.Message):
    total: float
    weight: float


class Guess(peers.State):
    average: float


class PushSum(peers.Algorithm):
    messages = (Half, Guess)
    columns = ("average",)

    def __init__(self, peer):
        super().__init__(peer)
        self.total, self.weight, self.due = reading(peer.name), 1.0, 0.0

    def step(self, news, now):
        self.total += sum(half.total for _, half in news.messages)
        self.weight += sum(half.weight for _, half in news.messages)
        average = self.total / self.weight
        self.peer.publish(Guess(average))
        if all(abs(guess.average - average) < 1e-4 for guess in self.peer.states(Guess)):
            return None
        if now >= self.due:
            self.total, self.weight, self.due = self.total / 2, self.weight / 2, now + 0.02
            neighbour = self.peer.rng.choice(self.peer.neighbours)
            self.peer.send(neighbour, Half(self.total, self.weight))
        return self.due

    def values(self):
        return {"average": self.total / self.weight}

    @classmethod
    def check(cls, graph, values):
        for component in nx.connected_components(graph.to_undirected()):
            truth = statistics.mean(map(reading, component))
            error = max(abs(values[node]["average"] - truth) for node in component)
            assert error < 0.01, f"the average is {truth:.2f}, and some peer is {error:.2f} off"
