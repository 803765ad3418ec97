"""Setting up a process for a swarm. The library leaves its caller's as it found it."""

import contextlib
import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator

_RELAXED = (500_000, 20, 20)


def relax_collector() -> None:
    """A swarm holds millions of objects and makes few cycles: do not walk them over and over."""
    gc.set_threshold(*_RELAXED)


@contextlib.contextmanager
def relaxed_collector() -> Iterator[None]:
    usual = gc.get_threshold()
    relax_collector()
    try:
        yield
    finally:
        if usual[0] != _RELAXED[0]:  # or another thread is to put it back
            gc.set_threshold(*usual)


def become_child() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    relax_collector()
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, name="parent", daemon=True).start()
