"""`--link-delay` and `--link-loss`: from a graph's attributes and places to its links' baseline."""

import math
import statistics
from collections.abc import Callable
from dataclasses import replace

from peers.base import units
from peers.base.errors import InputError
from peers.lab.settings import Settings
from peers.lab.world.faults.baseline import Baseline, delay_between_s
from peers.lab.world.file_weights import (
    file_weights,
    is_weighted,
    rounding_notes,
    scale_for,
    weight_attributes,
)
from topologies import Graph
from topologies.attributes import Link
from topologies.errors import excerpt
from topologies.graph import counted

DISTANCE = "distance"

_Values = dict[Link, float | None]


def wanted_attributes(settings: Settings) -> list[str]:
    """The attributes of links that a reader has to keep."""
    delay = None if settings.link_delay == DISTANCE else settings.link_delay
    faults = [name for name in (delay, settings.link_loss) if name is not None]
    return list(dict.fromkeys([*faults, *weight_attributes(settings)]))


def baseline_of(graph: Graph, settings: Settings) -> Baseline | None:
    return _read(graph, settings)[0] if _is_asked(settings) else None


def checked(graph: Graph, settings: Settings) -> Graph:
    """Refuse bad values now, and add the notes on links that have none or are rounded."""
    notes = _read(graph, settings)[1] if _is_asked(settings) else []
    if is_weighted(settings):
        costs = [each.cost for each in file_weights(graph, settings).by_link.values()]
        notes += rounding_notes(costs, scale_for(costs))
    return replace(graph, notes=(*graph.notes, *notes)) if notes else graph


def _is_asked(settings: Settings) -> bool:
    return settings.link_delay is not None or settings.link_loss is not None


def _read(graph: Graph, settings: Settings) -> tuple[Baseline, list[str]]:
    baseline = Baseline()
    notes: list[str] = []

    def others(values: _Values, lack: str, option: str, show: Callable[[float], str]) -> float:
        """The value of the links that have none of their own."""
        given: float | None = getattr(settings, option)
        known = [value for value in values.values() if value is not None]
        other = statistics.median(known or [0.0]) if given is None else given
        if missing := len(values) - len(known):
            why = "the median of the others" if given is None else f"from --{option}"
            notes.append(
                f"gave {counted(missing, 'link')} without {lack} a {option} of {show(other)}, {why}"
            )
        return other

    if (name := settings.link_delay) is not None:
        if name == DISTANCE:
            delays, lack = _by_distance(graph), "a place at both ends"
            baseline = replace(baseline, points=graph.places.points if graph.places else {})
        else:
            delays, lack = _by_attribute(graph, name, _delay_s), excerpt(name)
        other = others(delays, lack, "delay", units.show_duration)
        baseline = replace(baseline, delays_s=_both_ways(delays, other), other_delay_s=other)
    if (name := settings.link_loss) is not None:
        losses = _by_attribute(graph, name, _loss)
        other = others(losses, excerpt(name), "loss", lambda share: f"{share * 100:.3g}%")
        baseline = replace(baseline, losses=_both_ways(losses, other), other_loss=other)
    return baseline, notes


def _by_distance(graph: Graph) -> _Values:
    if graph.places is None or not graph.places.geographic:
        found = "only places in a plane" if graph.places else "no places"
        raise InputError(
            f"--link-delay distance needs the nodes' latitude and longitude, but they have {found}"
        )
    points = graph.places.points
    return {
        (a, b): delay_between_s(points[a], points[b]) if a in points and b in points else None
        for a, b in graph.links
    }


def _by_attribute(graph: Graph, name: str, convert: Callable[[str], float]) -> _Values:
    """Of repeated links, a message would take the best."""
    if name not in graph.attributes:
        raise InputError(f"the links have no attribute {excerpt(name)}")
    values = graph.attributes[name].read(lambda text: convert(text) if text else None)
    return {
        link: min((value for value in repeats if value is not None), default=None)
        for link, repeats in values.items()
    }


def _both_ways(values: _Values, other: float) -> dict[Link, float]:
    """Messages cross an arc both ways. The way back is the same, unless it has its own value."""
    known = {link: value for link, value in values.items() if value is not None}
    unknown = {way: other for a, b in values.keys() - known.keys() for way in ((a, b), (b, a))}
    return unknown | {(b, a): value for (a, b), value in known.items()} | known


def _delay_s(text: str) -> float:
    for unit, seconds in (("", 1e-3), ("us", 1e-6), ("µs", 1e-6)):
        if (amount := _amount(text.removesuffix(unit))) is not None:
            return amount * seconds
    try:
        return units.duration(text)
    except InputError:
        raise ValueError(
            f"{excerpt(text)} is not a delay; expected milliseconds from 0 up, "
            "or a time with its unit, such as 0.5s"
        ) from None


def _loss(text: str) -> float:
    amount, whole = _amount(text.removesuffix("%")), 100 if text.endswith("%") else 1
    if amount is None or amount > whole:
        raise ValueError(f"{excerpt(text)} is not a loss; expected 0 to 1, or 0% to 100%")
    return amount / whole


def _amount(text: str) -> float | None:
    """The number, if it is one that is finite and not negative."""
    try:
        number = float(text)
    except ValueError:
        return None
    return number if 0 <= number < math.inf else None
