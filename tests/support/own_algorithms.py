"""Small algorithms whose behaviour can be worked out by hand.

PYTEST_DONT_REWRITE, so that their assertions fail with the messages that a user would see.
"""

import json

import peers


def own(name):
    """As `--algorithm` takes it, so that workers can load it too."""
    return f"{__file__}:{name}"


class Note(peers.Message):
    text: str


class Count(peers.State):
    steps: int


class Lock(peers.Algorithm):
    """A peer holds the lock whenever its latest input is `take`, whoever else does."""

    columns = ("holds",)

    def __init__(self, peer):
        super().__init__(peer)
        self.holds = False

    def step(self, news, now):
        for text in news.inputs:
            self.holds = text == "take"

    def values(self):
        return {"holds": self.holds}

    @classmethod
    def invariant(cls, graph, values, memory):
        assert set(graph) == set(values)
        holders = sorted(node for node, row in values.items() if row["holds"])
        assert len(holders) <= 1, f"{' and '.join(holders)} hold the lock"


class Spark(peers.Algorithm):
    """It runs from peer 0 to ever higher ids, and lights each for 1 ms. Peer 3 must stay dark."""

    messages = (Note,)
    columns = ("lit", "visited")

    def __init__(self, peer):
        super().__init__(peer)
        self.dark_at, self.visited = None, False

    def step(self, news, now):
        if news.messages or (self.peer.id == 0 and not self.visited):
            self.dark_at, self.visited = now + 0.001, True
            self.peer.send(self.peer.id + 1, Note("spark"))
        elif self.dark_at is not None and now >= self.dark_at:
            self.dark_at = None
        return self.dark_at

    def values(self):
        return {"lit": self.dark_at is not None, "visited": self.visited}

    @classmethod
    def invariant(cls, graph, values, memory):
        assert not values["3"]["lit"], "3 is lit"


class Chatter(peers.Algorithm):
    """Sends a message and a new state every `period`. The lamp of peer 0 flips at each of `flips`.

    Those are seconds from its first step, and it starts off. The other lamps are always on.
    """

    messages = (Note, Count)
    columns = ("on",)
    never_quiet = True
    grace_s = 2.0

    def __init__(self, peer):
        super().__init__(peer)
        self.period = peer.params.get("period", 0.25)
        flips = str(peer.params.get("flips", 0)).split()
        self.flips = [float(each) for each in flips] if peer.id == 0 else []
        self.on, self.started, self.due, self.steps = peer.id != 0, None, 0.0, 0

    def step(self, news, now):
        if self.started is None:
            self.started = now
        while self.flips and now >= self.started + self.flips[0]:
            self.on, self.flips = not self.on, self.flips[1:]
        if now >= self.due:
            self.due, self.steps = now + self.period, self.steps + 1
            self.peer.send(self.peer.neighbours, Note("hello"))
            self.peer.publish(Count(self.steps))
        return min([self.due, *(self.started + each for each in self.flips)])

    def values(self):
        return {"on": self.on}


class Lamps(Chatter):
    @classmethod
    def check(cls, graph, values):
        for node, row in values.items():
            assert row["on"], f"{node} is off"


class BriefLamps(Lamps):
    grace_s = 0.1


class Diary(peers.Algorithm):
    """Shows what it was given. It passes each input on to its neighbours."""

    messages = (Note,)
    columns = ("told", "kept", "heard", "names", "params")

    def __init__(self, peer):
        super().__init__(peer)
        self.told, self.heard = [], []

    def step(self, news, now):
        for text in news.inputs:
            self.told.append(text)
            self.peer.log(text)
            self.peer.disk.setdefault("kept", []).append(text)
            self.peer.send(self.peer.neighbours, Note(text))
        self.heard += [[self.peer.name_of(sender), note.text] for sender, note in news.messages]

    def values(self):
        peer = self.peer
        shown = self.told, peer.disk.get("kept", []), self.heard
        names = sorted(map(peer.name_of, peer.neighbours))
        return dict(
            zip(self.columns, map(json.dumps, (*shown, names, {**peer.params})), strict=True)
        )


class RawDiary(Diary):
    raw_links = True


def entries(result, column):
    """A column of a diary, by node."""
    return {node: json.loads(text) for node, text in result[column].items()}
