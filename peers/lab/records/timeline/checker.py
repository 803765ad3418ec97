"""How far a frame's values are from the reference. The errors are those that `check` gives."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, TypedDict

from peers.lab.records.timeline.frames import About, Frame
from peers.lab.settings import Settings
from peers.lab.verdict.checks.comparison import column_error
from peers.lab.verdict.checks.reference import Problem, some_columns
from peers.lab.world.persistent import Channels
from peers.peer.program.measures import BY_PROMINENCE, COLUMNS, MEASURES
from topologies import Graph

Truth = dict[str, list[float | None]]
"""The right values by column, for each peer of a frame. A peer that is not running has None."""

EXACT = 1e-12
"""The foot of the error chart: what lies below is rounding."""

_MOST_PATH_WORK = 3e7  # In peers × links. NetworkX then takes about a minute for each graph.

_CHARTED = {measure.main: measure for measure in BY_PROMINENCE if measure.charted}
_OWNERS = {column.name: measure for measure in MEASURES.values() for column in measure.columns}


class Question(TypedDict):
    """All of a frame that decides its reference. Peers are positions in `nodes`."""

    nodes: list[str]
    links: list[list[int]]
    down: list[int]
    cut: list[list[int]]
    weights: list[list[Any]] | None
    costs: list[int] | None
    cost_scale: int
    strengths: list[float] | None


def settings_of(about: About) -> Settings:
    """As much of a swarm's settings as decides the reference."""
    names = ("direction", "damping", "tol", "dangling")
    recorded = about["settings"]
    return Settings.of(teleport=recorded.get("teleport"), **{n: recorded[n] for n in names})


def charted(about: About) -> list[str]:
    """The columns of this swarm whose errors are charted."""
    measures, columns = about["settings"]["measures"], about["columns"]
    return [main for main, each in _CHARTED.items() if each.name in measures and main in columns]


def checkable(about: About, frame: Frame) -> list[str]:
    """All the columns whose errors can be had from frames like this one."""
    settings = about["settings"]
    columns = [
        c for c in about["columns"] if c in _OWNERS and _OWNERS[c].name in settings["measures"]
    ]
    # A single token only estimates the size, and a frame lacks the persistent graph's components.
    if settings.get("pagerank") != "split" or frame["weights"] is not None:
        columns = [column for column in columns if column != "size"]
    if settings.get("scale") == "sum":  # Older logs have few columns on the standard scale too.
        columns = [c for c in columns if c in frame["standard"] or not COLUMNS[c].summed]
    return columns


def is_slow(column: str) -> bool:
    return _OWNERS[column].slow_reference


def groups(about: About) -> list[list[str]]:
    """The charted columns with a quick reference, and then those with a slow one."""
    both = ([c for c in charted(about) if is_slow(c) == slow] for slow in (False, True))
    return [group for group in both if group]


def question(frame: Frame) -> Question:
    graph, faults = frame["graph"], frame["faults"]
    return {
        "nodes": graph["nodes"],
        "links": graph["links"],
        "down": faults["crashed"] + faults["paused"],
        "cut": faults["cut"],
        "weights": frame["weights"],
        "costs": graph.get("costs"),
        "cost_scale": graph.get("cost_scale", 1),
        "strengths": graph.get("strengths"),
    }


def path_work(asked: Question) -> int:
    return len(asked["nodes"]) * len(asked["links"])


def solve(about: About, asked: Question, columns: Sequence[str]) -> Truth:
    """The reference for these columns. The slow ones are left out if the graph is too large."""
    everyone, down = range(len(asked["nodes"])), set(asked["down"])
    place = {at: index for index, at in enumerate(at for at in everyone if at not in down)}
    cut = {(a, b) for a, b in asked["cut"]}
    works = [a in place and b in place and (a, b) not in cut for a, b in asked["links"]]
    links = list(compress(asked["links"], works))
    graph = Graph(
        tuple(asked["nodes"][at] for at in place),
        tuple((place[a], place[b]) for a, b in links),
        about["directed"],
    )
    channels = None
    if asked["weights"] is not None:
        rows = [row for row in asked["weights"] if row[0] in place and row[1] in place]
        channels = Channels([], [(place[a], place[b], weight) for a, b, weight in rows])
    costs, strengths = asked["costs"], asked["strengths"]
    settings = replace(  # A reference needs to know which weights there are, but not their source.
        settings_of(about),
        cost=None if costs is None else "cost",
        strength=None if strengths is None else "strength",
    )
    problem = Problem(
        graph,
        settings,
        channels,
        costs=costs and list(compress(costs, works)),
        cost_scale=asked["cost_scale"],
        strengths=strengths and list(compress(strengths, works)),
    )
    truth: Truth = {}
    wanted = [c for c in columns if not is_slow(c) or path_work(asked) <= _MOST_PATH_WORK]
    for measure in dict.fromkeys(_OWNERS[column].name for column in wanted):
        for column, values in some_columns(problem, measure, wanted).items():
            truth[column] = [values[place[at]] if at in place else None for at in everyone]
    return truth


def standard_values(frame: Frame, columns: Sequence[str]) -> dict[str, list[Any]]:
    return {column: frame["standard"].get(column, frame["values"][column]) for column in columns}


def errors(values: dict[str, list[Any]], truth: Truth) -> dict[str, float]:
    """Each column's error. A running peer that has no number yet counts as having 0."""
    found = {}
    for column, right in truth.items():
        running = [value for value, r in zip(values[column], right, strict=True) if r is not None]
        numbers = [value if isinstance(value, int | float) else 0.0 for value in running]
        found[column] = column_error(column, numbers, [r for r in right if r is not None])
    return found
