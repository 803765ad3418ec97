"""The bounds of the options that a peer is told, and the rules for which go together."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from peers.peer.program.measures import COLUMNS, columns_of
from peers.peer.program.option import flag

if TYPE_CHECKING:
    from peers.peer.program.settings import PeerSettings

_FINEST_SLACK = 1e-14  # If tol × (1 − damping) is below this, rounding alone keeps peers talking.


def problems(settings: "PeerSettings") -> Iterator[str]:
    """A message for each thing that is wrong."""
    if not 0 <= settings.damping < 1:
        yield f"--damping must be at least 0 and below 1, not {settings.damping}"
    if not 0 < settings.tol < 1:
        yield f"--tol must be above 0 and below 1, not {settings.tol}"
    if settings.tol < (finest := _FINEST_SLACK / (1 - settings.damping)):
        yield f"--tol {settings.tol} is lost in rounding: use {finest * 1.1:.1e} or more"
    for name in ("sample", "visits"):
        if (count := getattr(settings, name)) is not None and count < 1:
            yield f"{flag(name)} must be at least 1, not {count}"
    if settings.omega is not None and not 0 <= settings.omega <= 1:
        yield f"--omega must be from 0 to 1, not {settings.omega}"
    if settings.forget is not None and not 0 < settings.forget <= 1:
        yield f"--forget must be above 0 and at most 1, not {settings.forget}"
    yield from _misfits(settings)
    if settings.heartbeat < 0.001:
        yield "--heartbeat must be at least 1ms"
    if settings.patience < 2:
        yield "--suspect-after must be at least two heartbeats"


def _misfits(settings: "PeerSettings") -> Iterator[str]:
    """Options that do not apply to the chosen methods."""
    columns = columns_of(settings.measures)
    if settings.param and settings.algorithm is None:
        yield "--param applies to an --algorithm of your own: the measures have no parameters"
    if settings.visits is not None and settings.pagerank == "split":
        yield "--visits applies to --pagerank walk and paper: split has no single token"
    if settings.known_size and settings.pagerank != "paper":
        yield "--known-size applies to --pagerank paper only"
    if settings.omega is not None and not settings.known_size:
        yield "--omega needs --pagerank paper --known-size: a jump must know every address"
    if settings.sample is not None and not any(COLUMNS[name].sampled for name in columns):
        yield "--sample does not apply, as --measures leaves out closeness and betweenness"
    if settings.sample is not None and settings.betweenness == "tree":
        yield "--sample applies to --betweenness general: the tree formula counts every node"
    if settings.sample is not None and (settings.forget is not None or settings.omega):
        yield "--sample cannot go with --forget or --omega, whose census spans more than links"
    if settings.cost is not None and settings.sample is not None:
        yield "--cost cannot go with --sample, whose tables count hops"
    if settings.cost is not None and settings.betweenness == "tree":
        yield "--cost cannot go with --betweenness tree, which rests on tables that count hops"
    if settings.sample is not None and "eccentricity" in settings.measures:
        yield "--sample cannot go with eccentricity: the farthest node need not be a target"
    if settings.sample is not None and "link-betweenness" in settings.measures:
        yield "--sample cannot go with link-betweenness, which needs the paths to every node"
    if settings.betweenness == "tree" and "link-betweenness" in settings.measures:
        yield "link-betweenness needs --betweenness general: the tree formula counts no paths"
    for option, given, measure in [
        (f"--pagerank {settings.pagerank}", settings.pagerank != "split", "pagerank"),
        ("--forget", settings.forget is not None, "pagerank"),
        ("--teleport", settings.teleport is not None, "pagerank"),
        ("--betweenness tree", settings.betweenness == "tree", "betweenness"),
    ]:
        if given and measure not in settings.measures:
            yield f"{option} does not apply, as --measures leaves out {measure}"
