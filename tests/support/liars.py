"""A small algorithm to lie about, with and without lies of its own."""

from dataclasses import replace

import peers


class Number(peers.State):
    value: int

    def validate(self):
        if self.value < 0:
            raise ValueError("it is negative")


class Note(peers.Message):
    value: int


class Honest(peers.Algorithm):
    """Each peer publishes 10, sends 1 in its first step, and adds up what it hears."""

    messages = (Number, Note)
    columns = ("heard", "notes")

    def __init__(self, peer):
        super().__init__(peer)
        self.number, self.notes = 10, None

    def step(self, news, now):
        if self.notes is None:
            self.notes = 0
            self.peer.send(self.peer.neighbours, Note(1))
        self.notes += sum(message.value for _, message in news.messages)
        self.peer.publish(Number(self.number))

    def values(self):
        return {"heard": sum(each.value for each in self.peer.states(Number)), "notes": self.notes}


class Forging(Honest):
    def forge(self, to, message):
        return replace(message, value=100 * to)

    def corrupt(self):
        self.number = self.peer.rng.randrange(1000, 2000)
