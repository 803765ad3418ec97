"""Links and peers that go and come back, each as an alternating renewal process."""

import functools
import math
import random
from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

from peers.lab.world.agenda import Agenda, Batch, Due
from peers.lab.world.commands import Command
from peers.lab.world.world import Status, World


@dataclass(frozen=True)
class Flap:
    """The mean times and the law that a `flap` command gives."""

    up_s: float
    down_s: float
    shape: float
    """Of a Weibull law, which is exponential at 1 and fixed at infinity."""
    silent: bool

    @classmethod
    def of(cls, command: Command) -> Self:
        given = command.keywords
        shape = math.inf if "fixed" in given else given.get("weibull", 1.0)
        return cls(given["up"], given["down"], shape, "silent" in given)

    def draw_s(self, rng: random.Random, *, down: bool) -> float:
        scale_s = (self.down_s if down else self.up_s) / math.gamma(1 + 1 / self.shape)
        return rng.weibullvariate(scale_s, self.shape)


class _Subject(NamedTuple):
    """What flaps: a peer by crashing, a link by being removed, or two neighbours by a cut."""

    kind: Literal["peer", "link", "cut"]
    ends: tuple[int, ...]


class Flapping:
    """All that `flap` commands have started.

    Whatever a command covers flaps for as long as it is up or is held down here. What anyone else
    has taken down is left alone, and starts a new time up when they bring it back.
    """

    def __init__(self, world: World, agenda: Agenda, seed: int) -> None:
        self._world = world
        self._agenda = agenda
        self._seed = seed
        self._peers: Flap | None = None
        self._links: Flap | None = None
        self._between: dict[tuple[int, ...], Flap] = {}
        self._due: dict[_Subject, Due] = {}  # The next event of each subject that flaps.
        self._held: set[_Subject] = set()  # Those of them that are down.
        self._draws: Counter[_Subject] = Counter()
        self.removed: set[tuple[int, ...]] = set()
        """The links that are missing from the graph until their time is up."""

    def follow(self, batch: Batch, command: Command) -> None:
        """Take account of a command that has just been applied."""
        if not (self._peers or self._links or self._between or command.verb.startswith("flap")):
            return
        world = self._world
        ids = [world.ids[name] for name in command.nodes]
        match command.verb:
            case "flap links":
                self._flap_links(batch, Flap.of(command), ids)
            case "flap peers":
                self._give_back(batch, [each for each in self._due if each.kind == "peer"])
                self._peers = Flap.of(command)
                self._review(batch, [_Subject("peer", (id,)) for id in world.status])
            case "flap off":
                self._peers, self._links, self._between = None, None, {}
                self._give_back(batch, list(self._due))
            case "link add" | "link remove":
                self._override(batch, self._of_link(*ids))
            case "crash" | "restart" | "pause" | "resume":
                self._override(batch, [_Subject("peer", (ids[0],))])
            case "join":
                self._review(batch, [_Subject("peer", (ids[0],)), *self._of_links(ids[:1])])
            case "leave":
                self._override(batch, [each for each in self._due if ids[0] in each.ends])
            case "cut":
                if (cut := _cut_of(*ids)) in self._held:  # The user's own cut may be one-way.
                    self._give_back(batch, [cut])
                    batch.propose(replace(command, process="flap", then=()), followed=False)
                self._review(batch, [cut])
            case "heal":
                healed = self._of_link(*ids) if ids else self._of_links(list(world.status))
                self._override(batch, [each for each in healed if each.kind == "cut"])

    def _flap_links(self, batch: Batch, flap: Flap, ids: list[int]) -> None:
        if not ids:
            self._give_back(batch, [each for each in self._due if each.kind != "peer"])
            self._links, self._between = flap, {}
            self._review(batch, self._of_links(list(self._world.status)))
            return
        a, b = ids
        arcs = [(a, b)] if self._world.directed and not flap.silent else [(a, b), (b, a)]
        subjects = [each for arc in arcs for each in self._of_link(*arc)]
        self._give_back(batch, subjects)
        self._between |= dict.fromkeys(arcs, flap)
        self._review(batch, subjects)

    def _of_link(self, a: int, b: int) -> list[_Subject]:
        cut = _cut_of(a, b)
        return [_Subject("link", (a, b) if self._world.directed else cut.ends), cut]

    def _of_links(self, ids: list[int]) -> list[_Subject]:
        links = self._world.links
        return list(dict.fromkeys(s for a in ids for b in links[a] for s in self._of_link(a, b)))

    def _flap_of(self, subject: _Subject) -> Flap | None:
        """The command that covers it, whether it is up or down."""
        if subject.kind == "peer":
            return self._peers
        silent = subject.kind == "cut"
        for arc in (subject.ends, subject.ends[::-1]) if silent else (subject.ends,):
            flap = self._between.get(arc, self._links)
            if flap and flap.silent == silent and (not silent or self._has_link(*arc)):
                return flap
        return None

    def _has_link(self, a: int, b: int) -> bool:
        return a in self._world.status and self._world.has_link(a, b)

    def _is_up(self, subject: _Subject) -> bool:
        world, ends = self._world, subject.ends
        if subject.kind == "peer":
            return world.status.get(ends[0]) is Status.RUNNING
        if subject.kind == "link":
            return self._has_link(*ends)
        return world.conditions.cuts.isdisjoint([ends, ends[::-1]])

    def _review(self, batch: Batch, subjects: list[_Subject]) -> None:
        """Start those that should flap and stop the others. None of them may be held."""
        for subject in subjects:
            flap = self._flap_of(subject)
            if flap is None or not self._is_up(subject):
                self._agenda.cancel(self._due.pop(subject, None))
            elif subject not in self._due:
                self._plan(subject, flap, batch.now_s)

    def _override(self, batch: Batch, subjects: list[_Subject]) -> None:
        """Leave these as another command has put them."""
        for subject in subjects:
            if subject in self._held:
                if subject.kind == "cut":
                    self._bring_up(batch, subject)
                self._drop(subject)
        self._review(batch, subjects)

    def _give_back(self, batch: Batch, subjects: list[_Subject]) -> None:
        for subject in subjects:
            if subject in self._held:
                self._bring_up(batch, subject)
            self._drop(subject)

    def _drop(self, subject: _Subject) -> None:
        self._agenda.cancel(self._due.pop(subject, None))
        self._release(subject)

    def _release(self, subject: _Subject) -> None:
        self._held.discard(subject)
        if subject.kind == "link":
            self.removed.discard(subject.ends)

    def _plan(self, subject: _Subject, flap: Flap, from_s: float) -> None:
        # Each draw has a seed of its own, so a subject's times depend on no other's, nor on the
        # order in which a busy machine gets to them.
        self._draws[subject] += 1
        rng = random.Random(f"flap {self._seed} {tuple(subject)} {self._draws[subject]}")
        at_s = from_s + flap.draw_s(rng, down=subject in self._held)
        self._due[subject] = self._agenda.add(at_s, functools.partial(self._turn, subject, flap))

    def _turn(self, subject: _Subject, flap: Flap, batch: Batch) -> None:
        if subject not in self._held:
            verb = {"peer": "crash", "link": "link remove", "cut": "cut"}[subject.kind]
            self._propose(batch, verb, subject)
            self._held.add(subject)
            if subject.kind == "link":
                self.removed.add(subject.ends)
        elif self._bring_up(batch, subject):  # If it is refused, it stays down for another time.
            self._release(subject)
        self._plan(subject, flap, self._due[subject].at_s)

    def _bring_up(self, batch: Batch, subject: _Subject) -> bool:
        verb = {"peer": "restart", "link": "link add", "cut": "heal"}[subject.kind]
        return self._propose(batch, verb, subject)

    def _propose(self, batch: Batch, verb: str, subject: _Subject) -> bool:
        names = tuple(self._world.names[id] for id in subject.ends)
        return batch.propose(Command(verb, names, returning=True, process="flap"), followed=False)


def _cut_of(a: int, b: int) -> _Subject:
    return _Subject("cut", (min(a, b), max(a, b)))
