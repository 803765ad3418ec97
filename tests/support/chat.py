"""A user's algorithm with inputs, a log and an invariant, for the tests of watching."""

import peers

CHAT = f"{__file__}:Chat"
CHATTER = f"{__file__}:Chatter"


class Said(peers.Message):
    text: str


class Chat(peers.Algorithm):
    """A peer says to its neighbours what it is told. None may hear `boom`."""

    messages = (Said,)
    columns = ("heard",)

    def __init__(self, peer):
        super().__init__(peer)
        self.heard = "nothing"

    def step(self, news, now):
        for text in news.inputs:
            self.peer.log(f"says {text}")
            self.peer.send(self.peer.neighbours, Said(text))
        for _, message in news.messages:
            self.heard = message.text

    def values(self):
        return {"heard": self.heard}

    @classmethod
    def invariant(cls, graph, values, memory):
        for node, row in values.items():
            assert "boom" not in row["heard"], f"{node} heard {row['heard']}"


class Chatter(Chat):
    never_quiet = True
    grace_s = 2

    @classmethod
    def check(cls, graph, values):
        assert "hush" not in {row["heard"] for row in values.values()}
