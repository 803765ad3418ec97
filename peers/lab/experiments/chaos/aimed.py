"""The kinds of event for a class with an invariant.

An invariant is usually broken within a moment that blind timing seldom hits. So these faults come
just after a peer's values have changed, or are as long as the algorithm's own timeouts.
"""

from collections.abc import Generator

from peers.lab.experiments.chaos.events import Draw, EventKind, Lines
from peers.lab.world.world import Status

_MOST_IN_AN_OUTAGE = 20


def a_while(draw: Draw) -> list[str]:
    """A wait in which some of the algorithm's timeouts pass."""
    timeouts = draw.rng.choice([1.2, 1.6, 2, 3])
    return ["wait", f"{1000 * draw.predictor.timeout_s * timeouts + 2 * draw.hop_ms():.0f}ms"]


def _until_change(draw: Draw) -> Generator[list[str], None, str]:
    """Wait until just after one of the next changes of values, and give the peer that made it."""
    changes = draw.predictor.next_changes(most=3 * len(draw.peers()))
    if not changes:
        yield draw.moment()
        return draw.peer(Status.RUNNING)
    change = draw.rng.choice(changes)
    # What the peer sent in that step is either still on its way, or has arrived.
    later_ms = draw.rng.choice([0.2, 0.2 + draw.hop_ms()])
    yield ["wait", f"{round(1000 * change.after_s + later_ms, 1):.12g}ms"]
    return change.peer


def _restart(draw: Draw) -> Lines:
    """A peer forgets what it has just done, unless it wrote that to its disk."""
    peer = yield from _until_change(draw)
    yield ["crash", peer]
    yield ["restart", peer]


def _crash(draw: Draw) -> Lines:
    yield ["crash", (yield from _until_change(draw))]


def _pause(draw: Draw) -> Lines:
    peer = yield from _until_change(draw)
    yield ["pause", peer]
    yield a_while(draw)
    yield ["resume", peer]


def _cut_off(draw: Draw) -> Lines:
    peer = yield from _until_change(draw)
    others = draw.some_peers(0, len(draw.peers()) // 2)
    yield ["partition", *dict.fromkeys([peer, *others])]
    yield a_while(draw)


def _outage(draw: Draw) -> Lines:
    """All peers crash and most come back, so that those which missed a change meet the others."""
    everyone = draw.some_peers(_MOST_IN_AN_OUTAGE, _MOST_IN_AN_OUTAGE)
    crashed, majority = draw.peers(Status.CRASHED), len(everyone) // 2 + 1
    if not everyone:
        return
    yield from (["crash", peer] for peer in everyone if peer not in crashed)
    back = draw.rng.choice([majority, draw.rng.randint(majority, len(everyone))])
    yield from (["restart", peer] for peer in draw.rng.sample(everyone, back))
    yield a_while(draw)


def _split(draw: Draw) -> Lines:
    half = max(1, len(draw.peers()) // 2)
    yield ["partition", *draw.some_peers(half, half)]
    yield a_while(draw)


def _split_anew(draw: Draw) -> Lines:
    if draw.world.conditions.partitions:
        yield ["heal"]
    yield from _split(draw)


def _long_delay(draw: Draw) -> Lines:
    delay = f"{1000 * draw.predictor.timeout_s * draw.rng.choice([0.1, 0.3, 0.6]):.0f}ms"
    shape = draw.rng.choice([["exponential"], ["jitter", delay]])
    yield ["delay", delay, *shape, *draw.somewhere()]


def _many_duplicates(draw: Draw) -> Lines:
    yield ["duplicate", draw.rng.choice(["50%", "100%"])]


KINDS = [
    EventKind(("crash", "restart"), weight=4, lines=_restart, opening=0),
    EventKind(("crash", "restart"), weight=10, lines=_outage, opening=0),
    EventKind(("crash",), weight=1, lines=_crash, opening=0),
    EventKind(("pause", "resume"), weight=2, lines=_pause, opening=0),
    EventKind(("partition",), weight=1, lines=_cut_off, opening=0),
    EventKind(("partition",), weight=1, lines=_split, opening=0),
    EventKind(("partition", "heal"), weight=4, lines=_split_anew, opening=0),
    EventKind(("delay",), weight=0.5, lines=_long_delay, opening=0.4),
    EventKind(("duplicate",), weight=0.5, lines=_many_duplicates, opening=0.8),
]
