"""The incarnation of a peer outside a swarm, which has to rise with each start."""

import time

_latest = 0


def new_incarnation() -> int:
    """The microseconds since 1970, and more than any that this process has given before."""
    global _latest
    _latest = max(_latest + 1, time.time_ns() // 1000)
    return _latest
