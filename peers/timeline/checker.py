"""How far a frame's values are from the reference. The errors are those that `check` gives."""

import math
from collections.abc import Sequence
from typing import Any

from peers.checks.reference import power_method, reference
from peers.config.settings import Settings
from peers.timeline.frames import Frame
from peers.world.persistent import Channels
from topologies import Graph

Truth = dict[str, list[float | None]]
"""The right values by column, for each peer of a frame. A peer that is not running has None."""

RANKS = ("pagerank",)
PATHS = ("betweenness", "closeness")
CHARTED = (*RANKS, *PATHS)

EXACT = 1e-12
"""The foot of the error chart: what lies below is rounding."""

_MOST_PATH_WORK = 3e7  # peers × links; NetworkX then takes about a minute for each graph


def settings_of(about: dict[str, Any]) -> Settings:
    """As much of a swarm's settings as decides the reference."""
    names = ("direction", "damping", "tol", "dangling")
    return Settings(**{name: about["settings"][name] for name in names})


def charted(about: dict[str, Any]) -> list[str]:
    measures, columns = about["settings"]["measures"], about["columns"]
    return [column for column in CHARTED if column in measures and column in columns]


def question(frame: Frame) -> dict[str, Any]:
    """All of a frame that decides its reference."""
    faults = frame["faults"]
    down = faults["crashed"] + faults["paused"]
    return {**frame["graph"], "down": down, "cut": faults["cut"], "weights": frame["weights"]}


def path_work(asked: dict[str, Any]) -> int:
    return len(asked["nodes"]) * len(asked["links"])


def solve(about: dict[str, Any], asked: dict[str, Any], columns: Sequence[str]) -> Truth:
    """The reference for these columns, less the path measures of too large a graph."""
    everyone, down = range(len(asked["nodes"])), set(asked["down"])
    place = {at: index for index, at in enumerate(at for at in everyone if at not in down)}
    cut = {(a, b) for a, b in asked["cut"]}
    links = [(a, b) for a, b in asked["links"] if a in place and b in place and (a, b) not in cut]
    graph = Graph(
        tuple(map(str, place)), tuple((place[a], place[b]) for a, b in links), about["directed"]
    )
    settings = settings_of(about)
    found: dict[str, dict[str, float]] = {}
    paths = tuple(column for column in columns if column in PATHS)
    if paths and path_work(asked) <= _MOST_PATH_WORK:
        found = reference(graph, Settings(measures=paths, direction=settings.direction))
    if "pagerank" in columns:
        channels = None
        if asked["weights"] is not None:
            rows = [row for row in asked["weights"] if row[0] in place and row[1] in place]
            channels = Channels([], [(place[a], place[b], weight) for a, b, weight in rows])
        ranks = power_method(graph, settings, channels)
        found["pagerank"] = dict(zip(graph.nodes, ranks, strict=True))
    return {
        column: [found[column].get(str(at)) for at in everyone]
        for column in columns
        if column in found
    }


def standard_values(frame: Frame, columns: Sequence[str]) -> dict[str, list[Any]]:
    return {column: frame["standard"].get(column, frame["values"][column]) for column in columns}


def errors(values: dict[str, list[Any]], truth: Truth) -> dict[str, float]:
    """The largest error of each column, or for PageRank the L1 error."""
    found = {}
    for column, right in truth.items():
        gaps = [
            abs(value - expected) if isinstance(value, int | float) else expected
            for value, expected in zip(values[column], right, strict=True)
            if expected is not None
        ]
        found[column] = math.fsum(gaps) if column == "pagerank" else max(gaps, default=0.0)
    return found
