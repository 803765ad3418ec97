"""The kinds of event that turn on `flap` and `move`."""

from peers.lab.experiments.chaos.events import Draw, EventKind, Lines

_LAWS = (["exponential"], ["fixed"], ["weibull", "0.5"])
# Some times down are shorter than it takes to suspect a neighbour, and some are longer.
_DOWN_MS = (5, 100, 1500)
_LEFT_ON = 0.15  # The chance that later events happen while the process is still on.


def _times(draw: Draw, up_ms: int) -> list[str]:
    return ["up", f"{up_ms}ms", "down", f"{draw.rng.choice(_DOWN_MS)}ms", *draw.rng.choice(_LAWS)]


def _mean_up_ms(count: int) -> int:
    """It gives a few changes in a spell, however many links or peers there are."""
    return 150 * max(1, count)


def _spell(draw: Draw, verb: str) -> Lines:
    yield ["wait", f"{draw.rng.choice([200, 500, 1500])}ms"]
    if draw.rng.random() >= _LEFT_ON:
        yield [verb, "off"]


def _flap_links(draw: Draw) -> Lines:
    where = draw.rng.choice([[], ["between", *draw.link()]])
    times = _times(draw, _mean_up_ms(1 if where else draw.world.link_count))
    yield ["flap", "links", *times, *draw.rng.choice([[], ["silent"]]), *where]
    yield from _spell(draw, "flap")


def _flap_peers(draw: Draw) -> Lines:
    yield ["flap", "peers", *_times(draw, _mean_up_ms(len(draw.world.status)))]
    yield from _spell(draw, "flap")


def _move(draw: Draw) -> Lines:
    yield ["move", f"{draw.rng.choice([0.02, 0.1, 0.3])}/s"]
    yield from _spell(draw, "move")


KINDS = [
    EventKind(("flap links", "flap off"), weight=0.8, lines=_flap_links, opening=0),
    EventKind(("flap peers", "flap off"), weight=0.5, lines=_flap_peers, opening=0),
    EventKind(("move",), weight=0.8, lines=_move, opening=0),
]
