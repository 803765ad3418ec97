"""Cyclon: peers swap parts of their views, until each holds a random sample of the swarm.

A view is a few other peers, each with an age, and a peer keeps a link to all of them. In each round
it trades some with the oldest. After its `rounds` it rests, until one in its view is dead.
"""

import networkx as nx

import peers

PATIENCE = 30  # rounds for which a link may fail to open; one that goes down gets only two


class Trade(peers.Message):
    entries: tuple[tuple[int, int], ...]  # pairs of an id and an age
    answer: bool


class Needed(peers.State):
    """Its sender needs the link. Without directions, either end could close it for both."""


class Cyclon(peers.Algorithm):
    messages = (Trade, Needed)
    columns = ("view",)
    chooses_links = True

    def __init__(self, peer):
        super().__init__(peer)
        self.size, self.rounds = peer.params.get("view", 8), peer.params.get("rounds", 16)
        self.opened = set(known := peer.out_neighbours)  # closed again when nobody needs them
        self.view = dict.fromkeys(peer.rng.sample(known, min(len(known), self.size)), 0)
        self.missed = set()  # Each starts new rounds only once, or a cut link would do so for ever.
        self.silent, self.partner, self.offered, self.due = {}, None, (), None

    def step(self, news, now):
        for sender, trade in news.messages:
            if not trade.answer and sender in self.peer.neighbours:
                self.peer.send(sender, Trade(given := self.pick(but=sender), answer=True))
                self.merge(trade.entries, given)
            elif trade.answer:
                self.merge(trade.entries, self.offered if sender == self.partner else ())
                self.merge([(sender, 0)], ())  # It stays only if there is room.
                self.partner = None if sender == self.partner else self.partner
        self.silent |= dict.fromkeys(news.lost & self.view.keys(), PATIENCE - 1)
        if self.due is not None and now >= self.due:
            self.begin_round()
        self.follow_view()
        if self.due is None and (self.rounds or self.view.keys() - self.peer.out_neighbours):
            self.due = now + self.peer.params.get("period", 1.0)
        return self.due

    def begin_round(self):
        if self.partner in self.peer.neighbours:  # It has not answered, but it is alive.
            self.merge([(self.partner, 0)], ())
        unlinked = self.view.keys() - self.peer.out_neighbours
        self.silent = {id: self.silent.get(id, 0) + 1 for id in unlinked}
        dead = {id for id in unlinked if self.silent[id] > PATIENCE}
        self.view = {id: age + 1 for id, age in self.view.items() if id not in dead}
        self.rounds = max(self.rounds, self.size if dead - self.missed else 0)
        self.missed |= dead
        linked = [id for id in self.view if id not in unlinked and self.rounds]
        self.partner = max(linked, key=self.view.get, default=None)
        self.rounds, self.due = max(0, self.rounds - 1), None
        if self.view.pop(self.partner, None) is not None:
            self.offered = self.pick(but=self.partner)[: max(2, self.size // 2) - 1]
            self.peer.send(self.partner, Trade(((self.peer.id, 0), *self.offered), answer=False))

    def pick(self, but):
        entries = [(id, age) for id, age in self.view.items() if id not in (but, *self.silent)]
        return tuple(self.peer.rng.sample(entries, min(len(entries), max(2, self.size // 2))))

    def merge(self, entries, given):
        """New entries fill the free places, and then those of the entries that were given away."""
        spare = [id for id, _ in given if id in self.view]
        for id, age in entries:
            if id != self.peer.id and id not in self.view:
                if len(self.view) >= self.size and spare:
                    del self.view[spare.pop()]
                if len(self.view) < self.size:
                    self.view[id] = age

    def follow_view(self):
        needed = {*self.view, self.partner} - {None}
        for id in sorted(needed):  # This also reopens a link that somebody has closed.
            self.peer.connect(id)
        self.peer.publish(Needed(), to=() if self.peer.directed else tuple(sorted(needed)))
        theirs = self.opened.intersection(self.peer.heard(Needed))
        for id in sorted(self.opened - needed - theirs):
            self.peer.disconnect(id)
        self.opened = needed | theirs

    def values(self):
        return {"view": len(self.view)}

    @classmethod
    def check(cls, graph, values):
        pieces = nx.number_connected_components(graph.to_undirected())
        assert pieces <= 1, f"the overlay has fallen into {pieces} pieces"
