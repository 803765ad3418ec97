"""From a snapshot to a result: the peers' own values, scaled over the whole swarm."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from peers.base.result import Result
from peers.lab.verdict.observer import Snapshot
from peers.peer.program.measures import COLUMNS, Column, shares


def tabulate(snapshot: Snapshot, columns: Sequence[str], scale: str) -> Result:
    peers = list(snapshot.values.values())
    table = {
        column: [peer[column] for peer in peers]
        if column in snapshot.custom
        else _finite(_scaled, COLUMNS[column], peers, scale, snapshot.directed)
        or [None] * len(peers)
        for column in columns
    }
    nodes = {
        name: {column: table[column][row] for column in columns}
        for row, name in enumerate(snapshot.values)
    }
    built_in = [column for column in columns if column not in snapshot.custom]
    sampled = not all(peer.get("target", True) for peer in peers)
    estimated = tuple(column for column in built_in if sampled and COLUMNS[column].sampled)
    links = _scaled_links(snapshot, scale)
    settled, stats, judged = snapshot.settled, snapshot.stats, snapshot.judged
    return Result(
        settled, tuple(columns), nodes, stats, None, estimated, links, judged, snapshot.liars
    )


def _scaled_links(snapshot: Snapshot, scale: str) -> dict[tuple[Any, Any], dict[str, Any]] | None:
    if snapshot.links is None:
        return None
    values, count = list(snapshot.links.values()), len(snapshot.values)
    if scale == "sum":
        values = _finite(shares, values) or [math.nan] * len(values)
    elif scale == "standard":
        pairs = count * (count - 1) / (1 if snapshot.directed else 2)
        values = [value / pairs for value in values]
    by_link = zip(snapshot.links, values, strict=True)
    return {link: {"betweenness": _or_none(value)} for link, value in by_link}


def _finite(scale: Callable[..., list[Any]], *arguments: Any) -> list[Any] | None:
    """A liar can make a value overflow, which empties its cell, or a total, which gives None."""
    try:
        return list(map(_or_none, scale(*arguments)))
    except (ArithmeticError, ValueError):
        return None


def _or_none(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _scaled(
    column: Column, peers: Sequence[Mapping[str, Any]], scale: str, directed: bool
) -> list[Any]:
    if scale == "standard" and column.standard is not None:
        return column.standard(peers, directed)
    raw: list[Any] = (
        column.raw(peers, directed) if column.raw else [peer.get(column.name) for peer in peers]
    )
    return shares(raw) if scale == "sum" and column.summed else raw
