"""The options on which peers outside a swarm must agree, for a handshake or a fingerprint."""

import json
import zlib
from dataclasses import dataclass
from typing import Any, Self

from peers.peer.program.option import flag, options_of
from peers.peer.program.plugin import algorithm_of
from peers.peer.program.settings import PeerSettings
from peers.peer.program.traits import traits_of
from peers.peer.program.weights import WEIGHT_KINDS

# What a node that speaks version 1 of the wire can be told to do. These lists never grow.
_VERSION_1_OPTIONS = ("direction", "pagerank", "damping", "tol", "dangling", "heartbeat")
_VERSION_1_MEASURES = {"degree", "closeness", "betweenness", "pagerank"}


def agreed_options(settings: PeerSettings) -> dict[str, Any]:
    """The options declared with `agree`, by their flags without the dashes. Lists are sorted."""
    values = {
        flag(name).removeprefix("--"): getattr(settings, name)
        for name, option in options_of(type(settings)).items()
        if option.agree
    }
    for kind in WEIGHT_KINDS:  # A node has no file, so it only matters whether links have them.
        values[kind] = values[kind] is not None
    return {k: tuple(sorted(v)) if isinstance(v, tuple) else v for k, v in values.items()}


def beyond_version_1(settings: PeerSettings) -> tuple[str, ...]:
    """The agreed options that are set to something that version 1 does not have."""
    defaults = agreed_options(type(settings)())
    return tuple(
        name
        for name, value in agreed_options(settings).items()
        if value != defaults[name]
        and name not in _VERSION_1_OPTIONS
        and not (name == "measures" and _VERSION_1_MEASURES.issuperset(value))
    )


@dataclass(frozen=True)
class Fingerprint:
    """What each datagram says of its sender's options, in place of a handshake."""

    lines: tuple[str, ...]
    """`name=value` for each that must agree and is not at its default, sorted."""
    number: int

    @classmethod
    def of(cls, settings: PeerSettings, *, directed: bool) -> Self:
        defaults = {"directed": False, **agreed_options(PeerSettings())}
        options = {"directed": directed, **agreed_options(settings)}
        lines = _lines(options) - _lines(defaults)
        if settings.algorithm is not None:
            algorithm, own = algorithm_of(settings.algorithm), traits_of(settings.algorithm)
            kinds = tuple(sorted({each.kind for each in algorithm.messages}))
            shared = {f"param.{k}": v for k, v in settings.param or () if k not in own.own_params}
            lines |= _lines({"algorithm": own.name, "messages": kinds, **shared})
        ordered = tuple(sorted(lines))
        return cls(ordered, zlib.crc32("\n".join(ordered).encode(errors="surrogatepass")))

    def __str__(self) -> str:
        return ", ".join(self.lines) or "the defaults"


def _lines(options: dict[str, Any]) -> set[str]:
    return {f"{name}={_written(value)}" for name, value in options.items()}


def _written(value: object) -> str:
    """As compact JSON. Floats get twelve figures, since 9ms and 0.009s differ in their last bit."""
    if isinstance(value, tuple):
        return f"[{','.join(map(_written, value))}]"
    return f"{value:.12g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
