"""The options of a swarm, checked once for every front end."""

import dataclasses
import numbers
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from peers.algorithms.pagerank.column import PageRankOptions
from peers.base import units
from peers.base.errors import InputError, concerning
from peers.base.suggestions import suggest
from peers.config.plugin import Plugin, read_plugin
from peers.network.security import SECURITY_OPTIONS, Security

MEASURES = ("degree", "closeness", "betweenness", "pagerank")

CHOICES = {
    "direction": ("out", "in"),
    "scale": ("standard", "raw", "sum"),
    "betweenness": ("general", "tree"),
    "pagerank": ("split", "walk", "paper"),
    "dangling": ("uniform", "backlinks"),
    "transport": ("queue", "tcp"),
    "clock": ("real", "virtual"),
}

PAPER_VISITS = 100_000

_MOST_WORKERS = 256  # every two of them keep a connection
_FINEST_SLACK = 1e-14  # of tol × (1 − damping); below it, rounding alone keeps peers talking


def _measures(value: str | Iterable[str]) -> tuple[str, ...]:
    names = [name.strip() for name in (value.split(",") if isinstance(value, str) else value)]
    for name in names:
        if name not in MEASURES:
            hint = {"harmonic": "it comes with closeness", "size": "it comes with pagerank"}
            raise InputError(
                f"unknown measure {name!r}; {hint.get(name) or suggest(name, MEASURES)}"
            )
    return tuple(name for name in MEASURES if name in names)


def _whole(value: object) -> int:
    if not isinstance(value, numbers.Integral):
        raise InputError(f"{value!r} is not a whole number")
    return int(value)


def _real(value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise InputError(f"{value!r} is not a number")
    return float(value)


def _path(value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError("it must be the path of a file")
    return Path(value)


_READERS: dict[str, Callable[[Any], Any]] = {
    "measures": _measures,
    "algorithm": read_plugin,
    **dict.fromkeys(("sample", "visits", "seed", "workers"), _whole),
    **dict.fromkeys(("omega", "forget", "damping", "tol"), _real),
    **dict.fromkeys(SECURITY_OPTIONS, _path),
    **dict.fromkeys(
        ("timeout", "heartbeat", "suspect_after", "delay", "jitter", "window"), units.duration
    ),
    **dict.fromkeys(("loss", "duplicate"), units.fraction),
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Settings:
    """Fields are named as the options are. Durations are seconds, and shares run from 0 to 1."""

    measures: tuple[str, ...] = MEASURES
    algorithm: Plugin | None = None
    sample: int | None = None
    direction: str = "out"
    scale: str = "standard"
    betweenness: str = "general"
    pagerank: str = "split"
    visits: int | None = None
    known_size: bool = False
    omega: float | None = None
    forget: float | None = None
    window: float | None = None
    damping: float = 0.85
    tol: float = 1e-8
    dangling: str = "uniform"
    transport: str = "queue"
    workers: int | None = None
    dask: str | None = None
    secret_file: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    tls_ca: Path | None = None
    clock: str = "real"
    seed: int = 0
    timeout: float | None = None
    heartbeat: float = 0.1
    suspect_after: float | None = None
    delay: float = 0.0
    jitter: float = 0.0
    loss: float = 0.0
    duplicate: float = 0.0

    @classmethod
    def of(cls, **options: Any) -> Self:
        """Settings from options as users write them. None stands for the default."""
        known = [field.name for field in dataclasses.fields(cls)]
        fields = {}
        for name, value in options.items():
            if name not in known:
                raise InputError(f"unknown option {name!r}; {suggest(name, known)}")
            if value is not None:
                with concerning(flag(name)):
                    fields[name] = _READERS[name](value) if name in _READERS else value
        if "algorithm" in fields:
            fields.setdefault("measures", ())
        return cls(**fields)

    @property
    def spread_out(self) -> bool:
        """Whether the peers live in other processes."""
        return self.dask is not None or (self.workers or 1) > 1

    def security(self) -> Security:
        """Reads the secret, and tries the TLS files."""
        return Security.read(self.secret_file, self.tls_cert, self.tls_key, self.tls_ca)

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

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(
                    f"{flag(name)}: unknown value {value!r}; {suggest(str(value), choices)}"
                )
        for problem in self._problems():
            raise InputError(problem)

    def _problems(self) -> Iterable[str]:
        if not 0 <= self.damping < 1:
            yield f"--damping must be at least 0 and below 1, not {self.damping}"
        if not 0 < self.tol < 1:
            yield f"--tol must be above 0 and below 1, not {self.tol}"
        if self.tol < (finest := _FINEST_SLACK / (1 - self.damping)):
            yield f"--tol {self.tol} is lost in rounding: use {finest * 1.1:.1e} or more"
        for name in ("sample", "visits", "workers"):
            if (count := getattr(self, name)) is not None and count < 1:
                yield f"{flag(name)} must be at least 1, not {count}"
        if (self.workers or 1) > _MOST_WORKERS:
            yield f"--workers is limited to {_MOST_WORKERS}"
        if self.omega is not None and not 0 <= self.omega <= 1:
            yield f"--omega must be from 0 to 1, not {self.omega}"
        if self.forget is not None and not 0 < self.forget <= 1:
            yield f"--forget must be above 0 and at most 1, not {self.forget}"
        yield from self._misfits()
        if self.heartbeat < 0.001:
            yield "--heartbeat must be at least 1ms"
        if self.patience < 2:
            yield "--suspect-after must be at least two heartbeats"
        if self.clock == "virtual" and self.transport != "queue":
            yield "--clock virtual needs --transport queue: real sockets cannot skip time"
        apart = "--workers" if self.dask is None else "--dask"
        if self.spread_out and self.clock == "virtual":
            yield f"--clock virtual needs one process, so it cannot go with {apart}"
        if self.spread_out and self.transport == "tcp":
            yield f"{apart} already joins its hosts by TCP: leave out --transport tcp"

    def _misfits(self) -> Iterable[str]:
        """Options that do not apply to the chosen methods."""
        if self.visits is not None and self.pagerank == "split":
            yield "--visits applies to --pagerank walk and paper: split has no single token"
        if self.known_size and self.pagerank != "paper":
            yield "--known-size applies to --pagerank paper only"
        if self.omega is not None and not self.known_size:
            yield "--omega needs --pagerank paper --known-size: a jump must know every address"
        if self.sample is not None and not {"closeness", "betweenness"} & set(self.measures):
            yield "--sample does not apply, as --measures leaves out closeness and betweenness"
        if self.sample is not None and self.betweenness == "tree":
            yield "--sample applies to --betweenness general: the tree formula counts every node"
        if self.sample is not None and (self.forget is not None or self.omega):
            yield "--sample cannot go with --forget or --omega, whose census spans more than links"
        for option, given, measure in [
            (f"--pagerank {self.pagerank}", self.pagerank != "split", "pagerank"),
            ("--forget", self.forget is not None, "pagerank"),
            ("--betweenness tree", self.betweenness == "tree", "betweenness"),
        ]:
            if given and measure not in self.measures:
                yield f"{option} does not apply, as --measures leaves out {measure}"
