"""Classes that choose their links. They are in a file of their own for workers to load."""

import peers


class Hello(peers.Message):
    pass


class Clique(peers.Algorithm):
    """Each of five peers opens a link to the next that it lacks, and greets whoever is new."""

    messages = (Hello,)
    columns = ("greeted",)
    chooses_links = True

    def __init__(self, peer):
        super().__init__(peer)
        self.known, self.greeted = set(), set()

    def step(self, news, now):
        self.greeted.update(sender for sender, _ in news.messages)
        self.peer.send(tuple(set(self.peer.neighbours) - self.known), Hello())
        self.known.update(self.peer.neighbours)
        for id in sorted(set(range(5)) - self.known - {self.peer.id})[:1]:
            self.peer.connect(id)

    def values(self):
        return {"greeted": len(self.greeted)}


class Obedient(peers.Algorithm):
    """It runs what it is told, with `peer` in scope."""

    messages = (Hello,)
    columns = ("out", "heard")
    chooses_links = True
    heard = 0

    def step(self, news, now):
        self.heard += len(news.messages)
        for text in news.inputs:
            exec(text, {"peer": self.peer, "Hello": Hello})

    def values(self):
        names = map(self.peer.name_of, self.peer.out_neighbours)
        return {"out": " ".join(names), "heard": self.heard}
