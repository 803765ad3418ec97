"""`--link-delay` and `--link-loss`: from a graph's attributes and places to its links' baseline."""

import statistics
from collections.abc import Callable
from dataclasses import replace

from peers.base import units
from peers.base.errors import InputError
from peers.lab.settings import Settings
from peers.lab.world.faults.baseline import Baseline, delay_between_s
from peers.lab.world.file_weights import (
    check_rounding,
    file_weights,
    is_weighted,
    rounding_notes,
    scale_for,
)
from peers.lab.world.link_column import COMPLEMENT, LinkColumn
from topologies import Graph
from topologies.attributes import Link
from topologies.errors import excerpt
from topologies.graph import counted

DISTANCE = "distance"

_Values = dict[Link, float | None]


def wanted_attributes(settings: Settings) -> list[str]:
    """The attributes of links that a reader has to keep."""
    delay = None if settings.link_delay == DISTANCE else settings.link_delay
    given = (delay, settings.link_loss, settings.cost, settings.strength)
    return list(dict.fromkeys(name for name in given if name is not None))


def baseline_of(graph: Graph, settings: Settings) -> Baseline | None:
    return _read(graph, settings)[0] if _is_asked(settings) else None


def checked(graph: Graph, settings: Settings) -> Graph:
    """Refuse bad values now, and add the notes on links that have none or are rounded."""
    notes = _read(graph, settings)[1] if _is_asked(settings) else []
    if is_weighted(settings):
        weights = file_weights(graph, settings)
        costs = [each.cost for each in weights.by_link.values()]
        scale = scale_for(costs)
        if rounding := rounding_notes(costs, scale):
            check_rounding(costs, scale)
        notes += [*weights.notes, *rounding]
    return replace(graph, notes=(*graph.notes, *dict.fromkeys(notes))) if notes else graph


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
            delays, lack = _delays_s(LinkColumn(graph, name), notes), excerpt(name)
        other = others(delays, lack, "delay", units.show_duration)
        baseline = replace(baseline, delays_s=_both_ways(delays, other), other_delay_s=other)
    if (name := settings.link_loss) is not None:
        losses = _losses(LinkColumn(graph, name), notes)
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


def _both_ways(values: _Values, other: float) -> dict[Link, float]:
    """Messages cross an arc both ways. The way back is the same, unless it has its own value."""
    known = {link: value for link, value in values.items() if value is not None}
    unknown = {way: other for a, b in values.keys() - known.keys() for way in ((a, b), (b, a))}
    return unknown | {(b, a): value for (a, b), value in known.items()} | known


def _delays_s(column: LinkColumn, notes: list[str]) -> _Values:
    if column.steps:
        raise InputError(f"--link-delay takes an attribute as it is, without {column.steps[0]}")
    unit = units.unit_in_title(column.title, units.DURATION) or "ms"

    def convert(text: str) -> float:
        try:
            return units.DELAY.read(text, implied=unit)
        except InputError:
            raise ValueError(
                f"{excerpt(text)} is not a delay; expected {unit} from 0 up, or a time with its "
                f"unit, such as 0.5s, and {units.DELAY.limits}"
            ) from None

    if units.DURATION.sizes[unit] != units.DURATION.sizes["ms"]:
        notes.append(f"read {excerpt(column.title)} in {unit}, as its title says")
    return _best(column, convert, "delays", notes)


def _losses(column: LinkColumn, notes: list[str]) -> _Values:
    unit = units.unit_in_title(column.title, units.SHARE)

    def convert(text: str) -> float:
        try:
            is_plain = not unit and units.split(text) == (text, "")
            amount = units.number(text) if is_plain else units.SHARE.read(text, implied=unit)
        except InputError:
            amount = -1.0
        if amount < 0 or (loss := column.transformed(amount)) > 1:
            raise ValueError(f"{excerpt(text)} is not a loss; expected 0 to 1, or 0% to 100%")
        return loss

    if unit:
        notes.append(f"read {excerpt(column.title)} in {unit}, as its title says")
    column.doubt_quality("--link-loss", COMPLEMENT)
    return _best(column, convert, "losses", notes)


def _best(
    column: LinkColumn, convert: Callable[[str], float], what: str, notes: list[str]
) -> _Values:
    """Of repeated links, a message would take the best."""
    least = column.least(lambda text: convert(text) if text else None, what)
    notes += column.notes
    return {link: least.get(link) for link in column.attribute.values}
