"""Whether a graph is directed, from what its file and the caller say."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Direction:
    """The decision on a graph's direction, with notes for the user on what was assumed."""

    directed: bool
    both_ways: bool = False
    """Whether a link that the file calls undirected becomes two arcs."""
    notes: tuple[str, ...] = ()


def choose_direction(stated: set[bool | None], override: bool | None) -> Direction:
    """`stated` holds True if the file has arcs, and False if it has undirected links."""
    if stated >= {True, False} and override is not False:
        note = "the file mixes directed and undirected links; read each undirected one as two arcs"
        return Direction(True, both_ways=True, notes=(note,))
    if override is not None:
        return Direction(override)
    if stated <= {None}:
        note = "the file does not say whether it is directed; read as undirected"
        return Direction(False, notes=(note,))
    return Direction(True in stated)
