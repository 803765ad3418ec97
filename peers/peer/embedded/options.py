"""The keywords of the public `Peer`."""

import numbers
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, TypedDict

from peers.base.errors import InputError
from peers.base.suggestions import suggest
from peers.peer.core.interface import Algorithm
from peers.peer.program.settings import PeerSettings


class PeerOptions(TypedDict, total=False):
    """Each is the swarm's option of that name. The others need a graph, or an observer."""

    measures: str | Iterable[str]
    algorithm: str | type[Algorithm] | None
    param: Mapping[str, Any] | Iterable[str] | None
    direction: Literal["out", "in"]
    pagerank: Literal["split", "walk"]
    damping: float
    tol: float
    dangling: Literal["uniform", "backlinks"]
    teleport: Mapping[Any, float] | Iterable[Hashable] | Hashable | None
    heartbeat: str | float
    suspect_after: str | float | None
    pace: Literal["auto", "off"] | str | float


def read_settings(
    options: Mapping[str, Any], *, cost: bool, strength: bool, seed: int | None
) -> PeerSettings:
    known = PeerOptions.__annotations__
    for name in options:
        if name not in known:
            raise InputError(f"a Peer has no option {name!r}; {suggest(name, known)}")
    if options.get("pagerank") == "paper":
        raise InputError("the paper's surfer runs only in a swarm: give pagerank split or walk")
    weighted = {"cost": "cost" if cost else None, "strength": "strength" if strength else None}
    return PeerSettings.of(**options, **weighted, seed=seed)


def whole_number(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r:.60}")
    if not least <= int(value) <= most:
        size = "small" if int(value) < least else "large"
        raise InputError(f"{name}={value} is too {size}: give {least:,} to {most:,}")
    return int(value)
