"""Setting up a process that is ours alone. The library never does this to its caller's."""

import gc
import multiprocessing
import os
import signal
import threading


def relax_collector() -> None:
    """A swarm holds millions of objects and makes few cycles: do not walk them over and over."""
    gc.set_threshold(500_000, 20, 20)


def become_child() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    relax_collector()
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, name="parent", daemon=True).start()
