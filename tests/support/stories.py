"""Small algorithms whose chains of cause are known, and a way to log a run of one."""

import json

import peers


class Rumour(peers.Message):
    text: str


class Chatter(peers.Message):
    pass


class Flood(peers.Algorithm):
    """It passes the first rumour on to the higher ids. Chatter goes everywhere and does nothing."""

    messages = (Rumour, Chatter)
    columns = ("heard",)

    def __init__(self, peer):
        super().__init__(peer)
        self.heard = None

    def step(self, news, now):
        if news.links:
            self.peer.send(self.peer.neighbours, Chatter())
        rumours = [each.text for _, each in news.messages if isinstance(each, Rumour)]
        if self.heard is None and (texts := [*news.inputs, *rumours]):
            self.heard = texts[0]
            self.peer.log(f"heard {self.heard}")
            if self.heard == "boom" and rumours:
                raise ValueError("it blew up")
            higher = tuple(each for each in self.peer.neighbours if each > self.peer.id)
            self.peer.send(higher, Rumour(self.heard))

    def values(self):
        return {"heard": self.heard}

    @classmethod
    def check(cls, graph, values):
        for node, row in values.items():
            assert row["heard"] is not None, f"{node} has heard nothing"


def read_events(path):
    """The header, and the list of events."""
    header, *events = map(json.loads, path.read_text("ascii").splitlines())
    return header, events


def logged_run(folder, graph, script, **options):
    """The path of the log, and the result, or the error that ended the run."""
    log, scenario = folder / "events.jsonl", folder / "story.scenario"
    scenario.write_text(script.replace("; ", "\n") + "\n", encoding="utf-8")
    options = {"clock": "virtual", "delay": "10ms", "timeout": "60s", **options}
    try:
        return log, peers.run(graph, scenario=scenario, events=log, **options)
    except peers.PeersError as error:
        return log, error
