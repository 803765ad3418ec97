"""The options on which standalone nodes must agree, as their handshake gives them."""

from typing import Any

from peers.peer.program.option import flag, options_of
from peers.peer.program.settings import PeerSettings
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
