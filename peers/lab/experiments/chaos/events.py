"""The kinds of event that chaos draws. Each is defined here once, with its weight and arguments."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from peers.lab.experiments.chaos.change_predictor import ChangePredictor
from peers.lab.world.churn import random_gap, random_link
from peers.lab.world.world import Status, World

_LOSS_PERCENTS = (5, 10, 20, 30)
# They are few, so that paths often tie. Floats would miss that 0.1 + 0.2 is 0.3, and a third needs
# a new scale.
_WEIGHTS = ("1", "1", "2", "2", "3", "4", "0.1", "0.2", "0.3", "1/3", "2/3")
_IDEAL_HOP_MS = 0.3  # About how long news takes to cross a link that has no delay.


@dataclass(frozen=True)
class Draw:
    """Random arguments that fit the world. Asking for a peer that it lacks raises IndexError."""

    world: World
    rng: random.Random
    predictor: ChangePredictor

    def peers(self, *statuses: Status) -> list[str]:
        """Those with one of these statuses, or else all."""
        names, wanted = self.world.names, statuses or tuple(Status)
        return [names[id] for id, status in self.world.status.items() if status in wanted]

    def peer(self, *statuses: Status) -> str:
        return self.rng.choice(self.peers(*statuses))

    def some_peers(self, least: int, most: int) -> list[str]:
        everyone = self.peers()
        return self.rng.sample(everyone, min(len(everyone), self.rng.randint(least, most)))

    def link(self) -> list[str]:
        return [self.world.names[id] for id in random_link(self.world, self.rng) or ()]

    def gap(self) -> list[str]:
        return [self.world.names[id] for id in random_gap(self.world, self.rng) or ()]

    def weights(self, least: int) -> list[str]:
        """The words for at least this many of the weights that the links have, if they have any."""
        if self.world.weights is None:
            return []
        kinds = self.world.weights.kinds
        chosen = sorted(self.rng.sample(kinds, self.rng.randint(least, len(kinds))))
        return [word for kind in chosen for word in (kind, self.rng.choice(_WEIGHTS))]

    def somewhere(self) -> list[str]:
        """The words that put a fault on one link or one way of it, or none for every link."""
        if self.rng.random() >= 0.3:
            return []
        ends = self.link()
        self.rng.shuffle(ends)
        return ["between", *ends, *self.rng.choice([[], ["oneway"]])]

    def moment(self) -> list[str]:
        """A wait of a few hops, which ends while a repair is still spreading."""
        return ["wait", f"{self.rng.choice([0, 0.5, 1, 2, 3, 6]) * self.hop_ms():.1f}ms"]

    def hop_ms(self) -> float:
        """About how long a message takes to cross a link."""
        usual = self.world.conditions.everywhere
        return _IDEAL_HOP_MS + 1000 * (usual.delay_s + usual.jitter_s / 2)


Lines: TypeAlias = Iterator[list[str]]
"""The words of each command of an event. Each is applied to the world before the next is drawn."""


@dataclass(frozen=True)
class EventKind:
    verbs: tuple[str, ...]
    """Its commands other than `wait`, or the word `wipe`. `--only` must allow them all."""
    weight: float
    lines: Callable[[Draw], Lines]
    opening: float
    """The chance that a schedule with this kind begins with it. 0 if it can change a value."""


KINDS: list[EventKind] = []


def _event(
    *verbs: str, weight: float, opening: float = 0.0
) -> Callable[[Callable[[Draw], Lines]], None]:
    return lambda lines: KINDS.append(EventKind(verbs, weight, lines, opening))


@_event("link add", weight=4)
def _link_add(draw: Draw) -> Lines:
    yield ["link", "add", *draw.gap(), *draw.weights(0)]


@_event("link set", weight=6)
def _link_set(draw: Draw) -> Lines:
    yield ["link", "set", *draw.link(), *draw.weights(1)]


@_event("link remove", weight=4)
def _link_remove(draw: Draw) -> Lines:
    yield ["link", "remove", *draw.link()]


@_event("link remove", "link add", weight=1)
def _link_flap(draw: Draw) -> Lines:
    link = draw.link()
    yield ["link", "remove", *link]
    yield draw.moment()
    yield ["link", "add", *link, *draw.weights(0)]


@_event("link add", "link remove", weight=1.5)
def _brief_link(draw: Draw) -> Lines:
    """A link that is gone before its ends have heard each other, beside a change that lasts."""
    link = draw.gap()
    yield ["link", "add", *link]
    yield ["link", "remove", *draw.link()]
    yield draw.moment()
    yield ["link", "remove", *link]


@_event("join", weight=1)
def _join(draw: Draw) -> Lines:
    world = draw.world
    gone = [name for id, name in enumerate(world.names) if id not in world.status]
    yield ["join", draw.rng.choice([*gone, f"new{len(world.names)}"]), *draw.some_peers(0, 3)]


@_event("leave", weight=1)
def _leave(draw: Draw) -> Lines:
    yield ["leave", draw.peer()]


@_event("churn", weight=0.5)
def _churn(draw: Draw) -> Lines:
    yield ["churn", f"{draw.rng.randint(2, 20)}/s"]
    yield ["wait", "300ms"]
    yield ["churn", "off"]


@_event("delay", weight=0.5, opening=0.5)
def _delay(draw: Draw) -> Lines:
    delay, jitter = (f"{draw.rng.randint(1, 60)}ms" for _ in range(2))
    shape = draw.rng.choice(["uniform", "exponential"])
    yield ["delay", delay, "jitter", jitter, shape, *draw.somewhere()]


@_event("loss", weight=1, opening=0.9)
def _loss(draw: Draw) -> Lines:
    bursts = draw.rng.choice([[], [], ["burst", "2"], ["burst", "5"]])
    yield ["loss", f"{draw.rng.choice(_LOSS_PERCENTS)}%", *bursts, *draw.somewhere()]


@_event("duplicate", weight=0.5, opening=0.6)
def _duplicate(draw: Draw) -> Lines:
    yield ["duplicate", f"{draw.rng.choice(_LOSS_PERCENTS)}%", *draw.somewhere()]


@_event("bandwidth", weight=0.3, opening=0.1)
def _bandwidth(draw: Draw) -> Lines:
    yield ["bandwidth", f"{draw.rng.choice([5, 20, 100])}kB/s", *draw.somewhere()]


@_event("drop", weight=1, opening=0.3)
def _drop(draw: Draw) -> Lines:
    for kind in draw.rng.choices(draw.world.message_kinds, k=3):  # Some kinds are seldom sent.
        yield ["drop", kind, str(draw.rng.choice([1, 2, 5, 30])), *draw.somewhere()]


@_event("skew", weight=0.7, opening=0.3)
def _skew(draw: Draw) -> Lines:
    yield ["skew", draw.peer(), f"{draw.rng.choice([-50, -10, 10, 100])}%"]


@_event("cut", weight=2)
def _cut(draw: Draw) -> Lines:
    yield ["cut", *draw.link(), *draw.rng.choice([[], ["oneway"]])]


@_event("partition", weight=1.5)
def _partition(draw: Draw) -> Lines:
    yield ["partition", *draw.some_peers(1, 1 + len(draw.peers()) // 2)]


@_event("heal", weight=2)
def _heal(draw: Draw) -> Lines:
    if draw.world.conditions.cuts or draw.world.conditions.partitions:
        yield ["heal"]


@_event("heal", weight=1)
def _heal_one(draw: Draw) -> Lines:
    cut = draw.rng.choice(sorted(draw.world.conditions.cuts))
    yield ["heal", *(draw.world.names[id] for id in cut)]


@_event("crash", weight=1.5)
def _crash(draw: Draw) -> Lines:
    yield ["crash", draw.peer()]


@_event("restart", weight=2.5)
def _restart(draw: Draw) -> Lines:
    yield ["restart", draw.peer(Status.CRASHED)]


@_event("crash", "restart", weight=2)
def _restart_burst(draw: Draw) -> Lines:
    """Restarts that come too soon for anyone to suspect the peer, often of the same peer."""
    peers = [draw.peer(Status.RUNNING) for _ in range(2)]
    for peer in draw.rng.choices(peers, k=draw.rng.randint(1, 3)):
        yield ["crash", peer]
        yield ["restart", peer]
        yield draw.moment()


@_event("wipe", weight=2)
def _wipe(draw: Draw) -> Lines:
    peer = draw.peer()
    if peer not in draw.peers(Status.CRASHED):
        yield ["crash", peer]
    yield ["restart", peer, "wipe"]


@_event("corrupt", weight=2)
def _corrupt(draw: Draw) -> Lines:
    for peer in draw.rng.choices(draw.peers(Status.RUNNING), k=draw.rng.randint(1, 3)):
        yield ["corrupt", peer]


@_event("pause", weight=1.5)
def _pause(draw: Draw) -> Lines:
    yield ["pause", draw.peer(Status.RUNNING)]


@_event("resume", weight=2.5)
def _resume(draw: Draw) -> Lines:
    yield ["resume", draw.peer(Status.PAUSED)]
