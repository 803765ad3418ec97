"""Tuning the garbage collector for a swarm. The Python API restores its caller's setting."""

import contextlib
import gc
from collections.abc import Iterator

LASTING = 500_000
"""New objects between two collections where garbage builds up: in a server, or over many swarms."""

ONE_SWARM = 10_000_000
"""The same threshold for a process that runs only one swarm, where little garbage builds up."""


def relax_collector(objects: int = LASTING) -> None:
    """Collect less often, because a swarm holds millions of objects and makes few cycles."""
    gc.set_threshold(objects, 20, 20)


@contextlib.contextmanager
def relaxed_collector(objects: int = ONE_SWARM) -> Iterator[None]:
    usual = gc.get_threshold()
    relax_collector(objects)
    try:
        yield
    finally:
        if usual[0] != objects:  # Otherwise whoever relaxed it first will restore it.
            gc.set_threshold(*usual)
