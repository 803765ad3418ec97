"""Stories of the patterns that protocols share: quorums, stored values and tokens that are held."""

import peers
from peers.lab.records.explain.text import explain_failure
from tests.support.stories import logged_run


class Put(peers.Message):
    value: str


class Query(peers.Message):
    pass


class Reply(peers.Message):
    value: str | None


class Register(peers.Algorithm):
    """A reader takes the first of two replies, and tells the others. No one may be told nothing."""

    messages = (Put, Query, Reply)
    columns = ("value",)
    raw_links = True

    def __init__(self, peer):
        super().__init__(peer)
        self.stored, self.shown, self.replies = None, None, []

    def step(self, news, now):
        for text in news.inputs:
            self.peer.send(self.peer.neighbours, Query() if text == "read" else Put(text))
        for sender, message in news.messages:
            if isinstance(message, Put):
                self.stored = message.value
                self.shown = "nothing" if message.value == "nothing" else self.shown
            elif isinstance(message, Query):
                self.peer.send(sender, Reply(self.stored))
            else:
                self.replies.append(message.value)
                if len(self.replies) == 2:
                    self.peer.send(self.peer.neighbours, Put(self.replies[0] or "nothing"))

    def values(self):
        return {"value": self.shown}

    @classmethod
    def invariant(cls, graph, values, memory):
        assert all(row["value"] is None for row in values.values())


def story(folder, graph, script, algorithm):
    log, error = logged_run(folder, graph, script, algorithm=algorithm)
    assert isinstance(error, peers.InvariantError)
    return [" ".join(line.split()) for line in explain_failure(log)], error


def test_every_answer_of_a_quorum_is_told_and_where_a_stored_value_came_from(tmp_path):
    script = "tell 0 gold; settle; crash 1; restart 1; delay 30ms between 0 2; tell 0 read; settle"
    text = "\n".join(story(tmp_path, "complete:3", script, Register)[0])
    order = [
        '2 gets put(value="gold") from 0',
        "> restart 1",
        "0 gets reply(value=None) from 1",
        '0 gets reply(value="gold") from 2',
        'sends put(value="nothing") to 1, 2',
    ]
    places = [text.index(each) for each in order]
    assert places == sorted(places)


class Baton(peers.Message):
    pass


class Relay(peers.Algorithm):
    """Whoever is told, or is handed the baton, holds it for 100 ms and then hands it on."""

    messages = (Baton,)
    columns = ("holds",)
    raw_links = True

    def __init__(self, peer):
        super().__init__(peer)
        self.until = None

    def step(self, news, now):
        if news.inputs or news.messages:
            self.until = now + 0.1
        elif self.until is not None and now >= self.until:
            self.until = None
            self.peer.send(self.peer.out_neighbours, Baton())
        return self.until

    def values(self):
        return {"holds": self.until is not None}

    @classmethod
    def invariant(cls, graph, values, memory):
        assert sum(row["holds"] for row in values.values()) <= 1


def test_a_token_is_followed_through_its_holders_and_a_past_holder_is_no_culprit(tmp_path):
    ring = peers.load("ring:6", directed=True)
    lines, error = story(tmp_path, ring, "tell 0 go; wait 250ms; tell 4 go; wait 1s", Relay)
    assert [peer for peer, _ in error.culprits] == ["2"]
    assert [line.split(" ", 1)[1] for line in lines if " > " in line] == [
        "> tell 0 go",
        "> tell 4 go",
    ]
    assert [line.split()[1] for line in lines if "gets baton" in line] == ["1", "2"]
