"""One record for each measure. Every other layer learns what it knows of a measure from here.

The commands, the Python API, sweeps, logs, charts and the page all read these records. The one
thing that is not here is a measure's reference, which the laboratory finds by the measure's name,
so that no peer can reach it.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from peers.peer.algorithms.census import Census
from peers.peer.algorithms.core_number import CoreNumber
from peers.peer.algorithms.pagerank.hyperlinks import TELEPORT_WEIGHT
from peers.peer.algorithms.pagerank.kaczmarz import KaczmarzSurfer
from peers.peer.algorithms.pagerank.split import SplitSurfer
from peers.peer.algorithms.pagerank.walk import WalkSurfer
from peers.peer.algorithms.paths.betweenness import Betweenness
from peers.peer.algorithms.paths.costs import CostBetweenness, CostLevels
from peers.peer.algorithms.paths.levels import Levels
from peers.peer.algorithms.paths.timetable import HorizonGossip
from peers.peer.algorithms.settling import PROVED
from peers.peer.core.interface import Algorithm
from peers.peer.program.assembly import Assembly
from protocol import Message

Scaling = Callable[[Sequence[Mapping[str, Any]], bool], list[Any]]
"""Makes a column from the values of all running peers, given whether the graph is directed."""


@dataclass(frozen=True)
class Column:
    """A column of the result. Unless it says otherwise, it shows the peers' value of that name."""

    name: str
    raw: Scaling | None = None
    """How to make the column, if even `--scale raw` needs the values of other peers."""
    standard: Scaling | None = None
    """How to make it on NetworkX's scale, if that differs from the raw one."""
    summed: bool = True
    """Whether `--scale sum` turns it into shares of its total."""
    sampled: bool = False
    """Whether it is an estimate under `--sample`."""
    l1: bool = False
    """Whether its errors are added up and held to `--tol`. Otherwise each value must be exact."""
    of_strength: bool = False
    """Whether it exists only under `--strength`. Such columns come last in their measure."""


@dataclass(frozen=True)
class Tables:
    """What a measure's tables cost, for the estimate of memory that is made before a run."""

    bytes_per_entry: int
    """For each pair of a peer and a node that it reaches. Measured, and rounded up."""
    rows_per_level: int
    bytes_per_cost_entry: int
    """Under `--cost`, where a node may be in several of a peer's levels: for each of those."""


@dataclass(frozen=True)
class Measure:
    name: str
    """As `--measures` takes it."""
    columns: tuple[Column, ...]
    """The first is the main one, by which nodes are ranked and whose error is charted."""
    algorithms: Callable[[Assembly], Sequence[Algorithm]]
    """Makes the algorithms that one peer runs, each after those that it depends on."""
    messages: tuple[type[Message], ...] = ()
    """Every kind that those algorithms can send."""
    default: bool = False
    """Whether it runs when `--measures` is not given."""
    charted: bool = True
    """Whether charts and sweeps follow its error."""
    slow_reference: bool = False
    """Whether its reference searches from every node, which is put off on a large graph."""
    tables: Tables | None = None
    of_links: bool = False
    """Whether its values belong to links. It then has no columns in the table of nodes."""

    @property
    def main(self) -> str:
        return self.columns[0].name


def shares(values: Sequence[float]) -> list[float]:
    total = math.fsum(values)
    return [value / total if total else 0.0 for value in values]


def _standard_closeness(peers: Sequence[Mapping[str, Any]], directed: bool) -> list[float]:
    """Wasserman and Faust's closeness, which allows for the nodes that a peer cannot reach."""
    if not (others := len(peers) - 1):
        return [peer["closeness"] for peer in peers]
    return [peer["closeness"] * peer["reached"] ** 2 / others for peer in peers]


def _standard_betweenness(peers: Sequence[Mapping[str, Any]], directed: bool) -> list[float]:
    others = len(peers) - 1
    pairs = max(1, others * (others - 1) / (1 if directed else 2))
    return [peer["betweenness"] / pairs for peer in peers]


def _global_pagerank(peers: Sequence[Mapping[str, Any]], directed: bool) -> list[Any]:
    """A peer's own PageRank sums to 1 over its component, and the column over the whole swarm."""
    if all(peer.get(TELEPORT_WEIGHT) == 0 for peer in peers):  # A surfer has nowhere to start.
        return [None] * len(peers)
    return shares([peer["rank"] for peer in peers])


_LEVEL_MESSAGES = (*Levels.messages, *CostLevels.messages)
_DEPENDENCY_MESSAGES = (*Betweenness.messages, *CostBetweenness.messages, *HorizonGossip.messages)
_LEVEL_TABLES = Tables(bytes_per_entry=4, rows_per_level=1, bytes_per_cost_entry=16)
_DEPENDENCY_TABLES = Tables(bytes_per_entry=24, rows_per_level=2, bytes_per_cost_entry=44)

_RECORDS = (
    Measure(
        "degree",
        (
            Column("out_degree"),
            Column("in_degree"),
            Column("out_strength", of_strength=True),
            Column("in_strength", of_strength=True),
        ),
        Assembly.degree,
        default=True,
        charted=False,
    ),
    Measure(
        "closeness",
        (
            Column("closeness", standard=_standard_closeness, sampled=True),
            Column("harmonic", sampled=True),
        ),
        Assembly.closeness,
        (*_LEVEL_MESSAGES, *Census.messages),
        default=True,
        slow_reference=True,
        tables=_LEVEL_TABLES,
    ),
    Measure(
        "betweenness",
        (Column("betweenness", standard=_standard_betweenness, sampled=True),),
        Assembly.betweenness,
        (*_LEVEL_MESSAGES, *_DEPENDENCY_MESSAGES, *Census.messages),
        default=True,
        slow_reference=True,
        tables=_DEPENDENCY_TABLES,
    ),
    Measure(
        "pagerank",
        (
            Column("pagerank", raw=_global_pagerank, summed=False, l1=True),
            Column("size", summed=False),
        ),
        Assembly.pagerank,
        (*Census.messages, *SplitSurfer.messages, *WalkSurfer.messages, *KaczmarzSurfer.messages),
        default=True,
    ),
    Measure(
        "core",
        (Column("core"),),
        lambda assembly: [CoreNumber(assembly.peer)],
        CoreNumber.messages,
    ),
    Measure(
        "eccentricity",
        (Column("eccentricity", summed=False),),
        Assembly.eccentricity,
        _LEVEL_MESSAGES,
        charted=False,
        slow_reference=True,
        tables=_LEVEL_TABLES,
    ),
    Measure(
        "link-betweenness",
        (),
        Assembly.link_betweenness,
        (*_LEVEL_MESSAGES, *_DEPENDENCY_MESSAGES),
        charted=False,
        slow_reference=True,
        tables=_DEPENDENCY_TABLES,
        of_links=True,
    ),
)

MEASURES = {measure.name: measure for measure in _RECORDS}
"""By name, in the order of the result's columns."""

TRAFFIC_COLUMNS = ("sent_messages", "sent_bytes", "received_messages", "received_bytes")
"""What a host counts for each of its peers, under `--traffic`."""

COLUMNS = {column.name: column for measure in _RECORDS for column in measure.columns}
COLUMNS |= {name: Column(name, summed=False) for name in (*TRAFFIC_COLUMNS, PROVED)}

DEFAULT_MEASURES = tuple(measure.name for measure in _RECORDS if measure.default)

BY_PROMINENCE = (
    *(measure for measure in reversed(_RECORDS) if measure.default),
    *(measure for measure in _RECORDS if not (measure.default or measure.of_links)),
)
"""PageRank first. A table is ranked by the first of these that it has."""

CHARTED = tuple(measure.main for measure in BY_PROMINENCE if measure.charted)


def columns_of(measures: Iterable[str], *, strength: bool = False) -> list[str]:
    columns = (column for name in measures for column in MEASURES[name].columns)
    return [column.name for column in columns if strength or not column.of_strength]
