"""Single-decree Paxos: the peers decide one value, whatever is lost, repeated or restarted.

    peers explore complete:5 --algorithm examples/paxos.py:Paxos --timeouts 0 --restarts 0

The acceptors are named by `--param acceptors=a,b,c`, or else are 0, 1 and 2. Any other peer
proposes the first value that it is told. A peer that has lost its disk stays outside, since it
cannot know what it has promised or proposed. Outside a swarm a lost disk looks just like a new
one, so there a peer needs `first_start=1` at its very first start, and must never get it again.
"""

import peers

ACCEPTORS = "0,1,2"
Ballot = tuple[int, int]  # a round, and the proposer's id to break ties
NEVER = (0, 0)


class Prepare(peers.Message):
    ballot: Ballot


class Promise(peers.Message):
    ballot: Ballot
    accepted: Ballot
    value: str | None


class Accept(peers.Message):
    ballot: Ballot
    value: str


class Accepted(peers.Message):
    ballot: Ballot


class Paxos(peers.Algorithm):
    messages = (Prepare, Promise, Accept, Accepted)
    columns = ("promised", "accepted", "decided")
    never_quiet = raw_links = True  # Without a majority, a proposer tries for ever.
    grace_s = 1.0
    own_params = ("first_start",)
    must_happen = ("decided",)

    def __init__(self, peer):
        super().__init__(peer)
        self.acceptors = str(peer.params.get("acceptors", ACCEPTORS)).split(",")
        self.majority = len(self.acceptors) // 2 + 1
        self.disk = peer.disk
        if peer.params.get("first_start", peer.incarnation) == 1 and not self.disk:
            self.disk.update(round=0, promised=NEVER, accepted=NEVER, value=None)
        self.wish = self.ballot = self.proposal = self.decided = self.due = None
        self.promises, self.votes = {}, set()

    def step(self, news, now):
        if not self.disk:
            return None
        if self.peer.name in self.acceptors:
            for sender, request in news.messages:
                self.answer(sender, request)
            return None
        for sender, reply in news.messages:
            if reply.ballot == self.ballot:
                self.hear(sender, reply)
        if news.inputs and self.wish is None:
            self.wish, self.due = news.inputs[0], now
        if self.due is not None and now >= self.due:
            self.prepare()
            self.due = now + self.peer.rng.uniform(0.1, 0.2) * min(self.disk["round"], 10)
        return self.due

    def answer(self, proposer, request):
        """An acceptor heeds no ballot below the highest that it has seen."""
        if request.ballot < self.disk["promised"]:
            return
        self.disk["promised"] = request.ballot
        if isinstance(request, Prepare):
            reply = Promise(request.ballot, self.disk["accepted"], self.disk["value"])
        else:
            self.disk.update(accepted=request.ballot, value=request.value)
            reply = Accepted(request.ballot)
        self.peer.send(proposer, reply)

    def prepare(self):
        """A proposer gives up its last ballot, and begins one that nobody has used."""
        self.disk["round"] += 1
        self.ballot = (self.disk["round"], self.peer.id)
        self.proposal, self.promises, self.votes = None, {}, set()
        self.ask(Prepare(self.ballot))

    def hear(self, acceptor, reply):
        """A majority's promises fix the ballot's value, and a majority's votes decide it."""
        if isinstance(reply, Promise) and self.proposal is None:
            self.promises[acceptor] = reply
            if len(self.promises) >= self.majority:
                latest = max(self.promises.values(), key=lambda promise: promise.accepted)
                self.proposal = self.wish if latest.value is None else latest.value
                self.promises = {}
                self.ask(Accept(self.ballot, self.proposal))
        elif isinstance(reply, Accepted):
            self.votes.add(acceptor)
            if len(self.votes) >= self.majority:
                self.decided, self.ballot, self.due, self.votes = self.proposal, None, None, set()
                self.peer.count("decided")

    def ask(self, request):
        to = [each for each in self.peer.neighbours if self.peer.name_of(each) in self.acceptors]
        self.peer.send(tuple(to), request)

    def values(self):
        promised = self.disk.get("promised", NEVER)
        return {
            "promised": None if promised == NEVER else str(list(promised)),
            "accepted": self.disk.get("value"),
            "decided": self.decided,
        }

    @classmethod
    def invariant(cls, graph, values, memory):
        for node, row in values.items():
            if (value := row["decided"]) is not None:
                who, first = memory.setdefault("first", (node, value))
                assert value == first, f"{who} decided {first}, but {node} decided {value}"

    @classmethod
    def workload(cls, rng, nodes):
        proposers = [node for node in nodes if node not in ACCEPTORS.split(",")]
        return (rng.choice(proposers), rng.choice("abcdefgh")) if proposers else None
