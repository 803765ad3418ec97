"""Setting up a process for a swarm. The library leaves its caller's as it found it."""

import contextlib
import gc
from collections.abc import Iterator

LASTING = 500_000
"""New objects between two collections where garbage builds up: in a server, or over many swarms."""

ONE_SWARM = 10_000_000
"""The same for a process that only runs one swarm."""


def relax_collector(objects: int = LASTING) -> None:
    """A swarm holds millions of objects and makes few cycles: do not walk them over and over."""
    gc.set_threshold(objects, 20, 20)


@contextlib.contextmanager
def relaxed_collector() -> Iterator[None]:
    usual = gc.get_threshold()
    relax_collector(ONE_SWARM)
    try:
        yield
    finally:
        if usual[0] != ONE_SWARM:  # or another thread is to put it back
            gc.set_threshold(*usual)
