"""Clients' inputs, drawn from the `workload` of a user's class."""

from collections.abc import Callable

from peers.base.errors import InputError, blame
from peers.lab.experiments.chaos.events import Draw, Lines
from peers.lab.world.world import Status
from peers.peer.program.traits import traits_of


def inputs(draw: Draw, least: int, most: int, gap: Callable[[], list[str]]) -> Lines:
    """A few `tell` commands, with a `gap` between them. A workload may give None for no input."""
    traits, running = traits_of(draw.predictor.settings.algorithm), draw.peers(Status.RUNNING)
    if traits.workload is None or not running or draw.world.processes.crash_peers:
        return
    who = f"{traits.name}.workload"
    for count in range(draw.rng.randint(least, most)):
        wait = gap() if count else None
        try:
            given = traits.workload(draw.rng, list(running))
        except (Exception, SystemExit) as error:
            raise blame(who, error) from error
        if given is None:
            continue
        if (problem := _problem(given, running)) is not None:
            raise InputError(f"{who} returned {given!r:.80}, but {problem}")
        if wait is not None:
            yield wait
        yield ["tell", *given]


def _problem(given: object, running: list[str]) -> str | None:
    if not (isinstance(given, tuple | list) and len(given) == 2):
        return "it must return a pair (node, text), or None for no input"
    node, text = given
    if not (isinstance(node, str) and node in running):
        return "the node must be one of `nodes`, which are the names of the running peers"
    if not isinstance(text, str):
        return f"the input must be text, and not of type {type(text).__name__}"
    if "\n" in text or "\r" in text:
        return "a command is one line, so an input cannot hold a line break"
    return None
