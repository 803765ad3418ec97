"""The DOT of `batadv-vis`, whose nodes are interfaces and clients, as a graph of routers."""

import re
from collections.abc import Iterable, Mapping

_CLUSTER = re.compile(r"cluster_((?:[0-9a-f]{2}:){5}[0-9a-f]{2})", re.IGNORECASE)
_CLIENT_LABELS = ("TT", "HNA")


def routers_of(subgraphs: Mapping[tuple[str, ...], Iterable[str]]) -> dict[str, str]:
    """The router of each interface. It is a cluster that is named after one of its addresses."""
    return {
        interface: name[1]
        for path, interfaces in subgraphs.items()
        if (name := _CLUSTER.fullmatch(path[-1])) and name[1] in interfaces
        for interface in interfaces
    }


def is_to_client(attributes: Mapping[str, str]) -> bool:
    return attributes.get("label") in _CLIENT_LABELS
