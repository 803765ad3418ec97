"""The keyword options of `run` and `Swarm`, for type checkers and editors.

`Settings` declares the options themselves, and a test holds this list to those declarations.
"""

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, TypedDict

from peers.peer.core.interface import Algorithm

Quantity = str | float
"""As on the command line (`"20ms"`, `"10%"`), or a number: seconds, a fraction, or per second."""


class Options(TypedDict, total=False):
    """Each is the command's option of that name. None stands for the default."""

    directed: bool | None
    input_format: str | None
    encoding: str | None
    columns: str | None
    header: bool | None
    separator: str | None
    seed: int
    measures: str | Iterable[str]
    algorithm: str | type[Algorithm] | None
    param: Mapping[str, Any] | Iterable[str] | None
    sample: int | None
    cost: str | None
    strength: str | None
    direction: Literal["out", "in"]
    scale: Literal["standard", "raw", "sum"]
    betweenness: Literal["general", "tree"]
    pagerank: Literal["split", "walk", "paper"]
    visits: int | None
    known_size: bool
    omega: float | None
    forget: float | None
    window: Quantity | None
    play: Quantity | None
    damping: float
    tol: float
    dangling: Literal["uniform", "backlinks"]
    teleport: Mapping[Any, float] | Iterable[Hashable] | Hashable | None
    transport: Literal["queue", "tcp"]
    workers: int | None
    dask: str | None
    secret_file: str | os.PathLike[str] | None
    tls_cert: str | os.PathLike[str] | None
    tls_key: str | os.PathLike[str] | None
    tls_ca: str | os.PathLike[str] | None
    clock: Literal["real", "virtual"]
    pace: Literal["auto", "off"] | Quantity
    timeout: Quantity | None
    traffic: bool
    detect_settling: bool
    heartbeat: Quantity
    suspect_after: Quantity | None
    delay: Quantity
    jitter: Quantity
    loss: Quantity
    duplicate: Quantity
    link_delay: str | None
    link_loss: str | None
    events: str | os.PathLike[str] | None
