"""The options that a peer is told. Each is declared here once, for every front end.

The laboratory's `Settings` adds those that concern a whole swarm.
"""

# ruff: noqa: RUF009 - `option` returns a dataclass field.

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from peers.base import units
from peers.base.errors import InputError, concerning
from peers.base.suggestions import suggest
from peers.peer.algorithms.pagerank.column import PageRankOptions
from peers.peer.program.measures import DEFAULT_MEASURES, MEASURES, columns_of
from peers.peer.program.option import (
    DURATION,
    FLAG,
    NUMBER,
    WHOLE,
    Kind,
    choice,
    option,
    read_options,
)
from peers.peer.program.params import ParamPairs, read_params
from peers.peer.program.plugin import Plugin, read_plugin
from peers.peer.program.rules import problems
from peers.peer.program.teleport import Teleport, read_teleport
from peers.peer.program.traits import traits_of

PAPER_VISITS = 100_000


def _read_measures(value: str | Iterable[str]) -> tuple[str, ...]:
    names = [name.strip() for name in (value.split(",") if isinstance(value, str) else value)]
    for name in names:
        if name not in MEASURES:
            owners = (
                f"it comes with {each}"
                for each in MEASURES
                if name in columns_of([each], strength=True)
            )
            raise InputError(f"unknown measure {name!r}; {next(owners, suggest(name, MEASURES))}")
    return tuple(name for name in MEASURES if name in names)


def _read_pace(value: str | float) -> str | float:
    if value in ("auto", "off"):
        return value
    if isinstance(value, str) and value.isalpha():
        raise InputError(f"unknown value {value!r}; give auto, off, or a period such as 20ms")
    if not (period_s := units.delay(value)):
        raise InputError("a round cannot take no time; `off` turns rounds off")
    return period_s


def _read_attribute(value: object) -> str:
    if not isinstance(value, str) or not value:
        raise InputError(f"{value!r} is not the name of an attribute of the links")
    return value


ATTRIBUTE = Kind(str, _read_attribute, "ATTR")


@dataclass(frozen=True)
class PeerSettings:
    """Fields are named as the options are. Durations are seconds, and shares run from 0 to 1."""

    seed: int = option("graph", WHOLE, "Seed of built-in graphs and of all chance.", default="0")
    measures: tuple[str, ...] = option(
        "algorithms",
        Kind(str, _read_measures, "LIST"),
        f"Any of {','.join(MEASURES)}.",
        default=",".join(DEFAULT_MEASURES),
        shown=f"all; {', '.join(m for m in MEASURES if m not in DEFAULT_MEASURES)} only if named",
        node=True,
        agree=True,
    )
    sample: int | None = option(
        "algorithms",
        WHOLE,
        "Estimate closeness and betweenness from K targets.",
        metavar="K",
        sweep=True,
    )
    cost: str | None = option(
        "algorithms",
        ATTRIBUTE,
        "Each link's length in shortest paths: this attribute, 1/ATTR or 1-ATTR.",
        agree=True,
    )
    strength: str | None = option(
        "algorithms",
        ATTRIBUTE,
        "Each link's pull in PageRank and degree: this attribute, 1/ATTR or 1-ATTR.",
        agree=True,
    )
    algorithm: Plugin | None = option(
        "algorithms",
        Kind(str, read_plugin, "FILE.py:CLASS"),
        "Run your own algorithm, and only those --measures that you name.",
    )
    param: ParamPairs | None = option(
        "algorithms",
        Kind(str, read_params, "NAME=VALUE", repeated=True),
        "A parameter of that algorithm. Repeat it for more.",
    )
    direction: str = option(
        "algorithms",
        choice("out", "in"),
        "Closeness from a node, or to it as in NetworkX.",
        default="out",
        node=True,
        agree=True,
    )
    betweenness: str = option(
        "algorithms",
        choice("general", "tree"),
        "Any graph, or the paper's formula for forests.",
        default="general",
        sweep=True,
    )
    pagerank: str = option(
        "algorithms",
        choice("split", "walk", "paper"),
        "Splitting tokens, one walking token, or the paper's Algorithm 2.",
        default="split",
        sweep=True,
        agree=True,
    )
    visits: int | None = option(
        "algorithms",
        WHOLE,
        "Stop the single token after K visits.",
        shown=f"{PAPER_VISITS} for paper",
        metavar="K",
        sweep=True,
    )
    known_size: bool = option("algorithms", FLAG, "Tell the paper's surfer N, for steps of 1/N.")
    omega: float | None = option(
        "algorithms", NUMBER, "Its chance of a jump to any peer.", metavar="W", sweep=True
    )
    forget: float | None = option(
        "algorithms",
        NUMBER,
        "PageRank of the persistent graph, with this forgetting factor.",
        metavar="RHO",
        sweep=True,
    )
    damping: float = option(
        "algorithms",
        NUMBER,
        "PageRank's damping.",
        default="0.85",
        sweep=True,
        node=True,
        agree=True,
    )
    tol: float = option(
        "algorithms",
        NUMBER,
        "Bound on PageRank's L1 error.",
        default="1e-8",
        sweep=True,
        node=True,
        agree=True,
    )
    dangling: str = option(
        "algorithms",
        choice("uniform", "backlinks"),
        "Where the rank of a node without out-links goes.",
        default="uniform",
        sweep=True,
        node=True,
        agree=True,
    )
    teleport: Teleport | None = option(
        "algorithms",
        Kind(str, read_teleport, "NODE[=WEIGHT]", repeated=True),
        "Personalised PageRank: surfers start again only here. Repeat it for more nodes.",
        node=True,
        agree=True,
    )
    heartbeat: float = option(
        "algorithms",
        DURATION,
        "Time between heartbeats.",
        default="100ms",
        sweep=True,
        node=True,
        agree=True,
    )
    suspect_after: float | None = option(
        "algorithms",
        DURATION,
        "Silence after which a clean link counts as down.",
        shown="10 heartbeats",
        sweep=True,
        node=True,
    )
    pace: str | float = option(
        "algorithms",
        Kind(str, _read_pace, "auto|off|T"),
        "The period of the rounds in which peers work, or none.",
        default="auto",
        sweep=True,
    )
    detect_settling: bool = option(
        "algorithms", FLAG, "Let the peers prove that they have settled, in the column `proved`."
    )

    @classmethod
    def of(cls, **options: Any) -> Self:
        """Settings from options as users write them. None stands for the default."""
        fields = read_options(cls, options)
        if "algorithm" in fields:
            fields.setdefault("measures", ())
        return cls(**fields)

    def __post_init__(self) -> None:
        if used := (traits := traits_of(self.algorithm)).uses_measures:
            with concerning(f"{traits.name}.uses_measures"):
                object.__setattr__(self, "measures", _read_measures([*self.measures, *used]))
        for problem in problems(self):
            raise InputError(problem)

    @property
    def columns(self) -> list[str]:
        """Those of the chosen measures."""
        return columns_of(self.measures, strength=self.strength is not None)

    @property
    def paced(self) -> bool:
        """Whether peers work in rounds. Those would change when a user's algorithm is stepped."""
        return self.pace != "off" and self.algorithm is None

    @property
    def host_columns(self) -> tuple[str, ...]:
        """The columns that the peer's host adds to the peer's own."""
        return ()

    @property
    def in_one_process(self) -> bool:
        """Whether all the peers are known to take their turns in one event loop."""
        return False

    @property
    def patience(self) -> int:
        """The silent heartbeats after which a neighbour on a clean link is suspected."""
        return 10 if self.suspect_after is None else round(self.suspect_after / self.heartbeat)

    def pagerank_options(self, size: int) -> PageRankOptions:
        """What peers are told about PageRank. They hear the size only with `known_size`."""
        return PageRankOptions(
            self.damping,
            self.tol,
            self.dangling == "backlinks",
            self.forget,
            self.visits or (PAPER_VISITS if self.pagerank == "paper" else None),
            size if self.known_size else None,
            self.omega or 0.0,
        )
