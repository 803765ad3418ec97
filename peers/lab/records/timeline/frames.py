"""Frames: the swarm and its world at one instant, as JSON: see docs/reference/formats.md.

The page's stream and the snapshot log carry the same frames. Logs are stored data, so a field may
be added here, but none may change its meaning without a new version of the log.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NotRequired, TypedDict, cast

from peers.base.result import Result
from peers.lab.swarm.executor import Event, Executor
from peers.lab.verdict.scaling import tabulate
from peers.lab.world.weights import WeightLists
from peers.lab.world.world import Status, World
from peers.peer.program.measures import COLUMNS

Pairs = list[list[int]]


class About(TypedDict):
    """What holds for every frame of a swarm."""

    directed: bool
    columns: list[str]
    settings: dict[str, Any]


class GraphPart(WeightLists):
    nodes: list[str]
    links: Pairs
    places: NotRequired[dict[str, Any]]


class FaultsPart(TypedDict):
    crashed: list[int]
    paused: list[int]
    cut: Pairs
    partitions: list[list[int]]
    churn_per_s: float
    processes: list[str]
    everywhere: dict[str, Any]
    between: list[dict[str, Any]]
    own: NotRequired[list[str]]
    skews: list[list[float]]
    liars: NotRequired[list[int]]


class Breach(TypedDict):
    time: float
    peer: str | None
    message: str


class Frame(TypedDict):
    """A peer is given by its position in the graph's `nodes`, and a column lists them in order."""

    time: float
    settled: bool
    stats: dict[str, Any]
    graph: GraphPart
    faults: FaultsPart
    weights: list[list[Any]] | None
    suspected: Pairs
    tokens: list[int]
    values: dict[str, list[Any]]
    estimated: list[str]
    standard: dict[str, list[Any]]
    link_betweenness: NotRequired[list[float | None]]
    judged: NotRequired[dict[str, Any]]
    breach: NotRequired[Breach | None]
    held: NotRequired[bool]


OPTIONAL_PARTS = ("link_betweenness", "judged", "breach", "held")
"""Each is in all the frames of a swarm, or in none."""

PARTS = (
    *("graph", "faults", "weights", "suspected", "tokens", "values", "estimated", "standard"),
    *OPTIONAL_PARTS,
)
"""The bulky fields, which are left out when they are as in the frame before."""

_SETTINGS = (
    *("measures", "direction", "scale", "pagerank", "damping", "tol", "dangling"),
    *("clock", "seed", "traffic"),
)

# Errors are measured on the standard scale, so the columns that `--scale` changes are stored twice.
_RESCALED = {
    "standard": [],
    "raw": [name for name, column in COLUMNS.items() if column.standard],
    "sum": [name for name, column in COLUMNS.items() if column.standard or column.summed],
}


def describe(executor: Executor) -> About:
    teleport = executor.settings.teleport
    return {
        "directed": executor.world.directed,
        "columns": list(executor.program.columns),
        "settings": {name: getattr(executor.settings, name) for name in _SETTINGS}
        | ({"teleport": dict(teleport)} if teleport else {}),
    }


async def take(executor: Executor) -> Frame:
    observer, virtual = executor.observer, executor.settings.clock == "virtual"
    snapshot = await observer.snapshot(unnoticed=virtual)
    world, columns, scale = executor.world, executor.program.columns, executor.settings.scale
    place = {id: index for index, id in enumerate(sorted(world.status))}
    names = [world.names[id] for id in place]
    named = {name: index for index, name in enumerate(names)}
    links = [
        [place[a], place[b]]
        for a in place
        for b, (outgoing, _) in world.links[a].items()
        if outgoing and (world.directed or a < b)
    ]
    rescaled = [c for c in columns if c in _RESCALED[scale] and c not in snapshot.custom]
    result = tabulate(snapshot, columns, scale)
    frame: Frame = {
        "time": snapshot.stats["time"],
        "settled": snapshot.settled,
        "stats": {key: n for key, n in snapshot.stats.items() if key not in ("time", "kinds")},
        "graph": _graph(world, list(place), names, links),
        "faults": _faults(world, place, links),
        "weights": _weights(world, place),
        "suspected": [
            [named[a], named[b]] for a, b in snapshot.suspected if a in named and b in named
        ],
        "tokens": [
            named[name]
            for name, values in snapshot.values.items()
            if values.get("tokens") and name in named
        ],
        "values": _table(result, names),
        "estimated": list(result.estimated),
        "standard": _table(tabulate(snapshot, rescaled, "standard"), names) if rescaled else {},
    }
    if executor.program.measures_links:
        found = {link: values["betweenness"] for link, values in (result.links or {}).items()}
        frame["link_betweenness"] = [found.get((names[a], names[b])) for a, b in links]
    if snapshot.judged is not None:
        frame["judged"] = snapshot.judged
    if virtual:
        frame["held"] = world.held
    if executor.program.traits.invariant is not None:
        frame["breach"] = None
    if (error := executor.breach) is not None:
        # The peers stand still from the breach on, so this is the frame of that instant.
        frame["time"], frame["settled"] = round(error.time_s, 6), False
        frame["breach"] = {"time": frame["time"], "peer": error.peer, "message": str(error)}
    return frame


def changes(frame: Frame, previous: Mapping[str, object] | None) -> Mapping[str, object]:
    """The frame without the parts that whoever has `previous` already knows."""
    if previous is None:
        return frame
    return {
        key: part
        for key, part in frame.items()
        if key not in PARTS or (part is not previous.get(key) and part != previous.get(key))
    }


def command_of(event: Event) -> dict[str, Any]:
    return {"time": round(event.started_s, 6), "command": event.command.text}


def plain(value: Any) -> Any:
    """A value of a user's algorithm as strict JSON can hold it."""
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return plain(value.tolist()) if hasattr(value, "tolist") else str(value)


def _table(result: Result, names: list[str]) -> dict[str, list[Any]]:
    rows = [result.nodes.get(name, {}) for name in names]
    return {column: [plain(row.get(column)) for row in rows] for column in result.columns}


def _graph(world: World, ids: list[int], names: list[str], links: Pairs) -> GraphPart:
    graph: GraphPart = {"nodes": names, "links": links}
    if world.weights is not None:
        cast(WeightLists, graph).update(world.weights.listed((ids[a], ids[b]) for a, b in links))
    if (places := world.places) is not None:
        points = (places.points.get(id) for id in ids)
        rounded = [point and [float(f"{part:.8g}") for part in point] for point in points]
        graph["places"] = {"geographic": places.geographic, "points": rounded}
    return graph


def _faults(world: World, place: dict[int, int], links: Pairs) -> FaultsPart:
    conditions, ids = world.conditions, list(place)
    suspects = () if conditions.ideal else links
    faults: FaultsPart = {
        "crashed": [place[id] for id in place if world.status[id] is Status.CRASHED],
        "paused": [place[id] for id in place if world.status[id] is Status.PAUSED],
        "cut": [[a, b] for a, b in suspects if not conditions.works(ids[a], ids[b])],
        "partitions": [
            sorted(place[id] for id in part if id in place) for part in conditions.partitions
        ],
        "own": conditions.baseline.kinds if conditions.baseline else [],
        "churn_per_s": world.processes.churn_per_s,
        "processes": list(world.processes.on.values()),
        "everywhere": asdict(conditions.everywhere),
        "between": [
            {"link": [place[a], place[b]], "oneway": oneway, **asdict(quality)}
            for (a, b), quality in conditions.between.items()
            if (oneway := quality != conditions.between.get((b, a))) or a < b
            if a in place and b in place
        ],
        "skews": [[place[id], share] for id, share in conditions.skews.items()],
    }
    if world.liars:
        faults["liars"] = sorted(place[id] for id in world.liars)
    return faults


def liars_in(frame: Frame) -> list[str]:
    return [frame["graph"]["nodes"][at] for at in frame["faults"].get("liars", ())]


def _weights(world: World, place: dict[int, int]) -> list[list[float]] | None:
    channels = None if world.persistent is None else world.channels()
    if channels is None or channels.weights is None:
        return None
    running = [place[id] for id in world.running()]
    return [[running[a], running[b], weight] for a, b, weight in channels.weights]
