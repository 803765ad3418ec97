"""SIGTERM as a second Ctrl-C, for the commands that have something to keep."""

import asyncio
import contextlib
import os
import signal
import threading
from collections.abc import Iterator
from types import FrameType

TERMINATED_STATUS = 143

_GRACE_S = 10.0


class Terminated(BaseException):
    """The command has wound up after SIGTERM."""


@contextlib.contextmanager
def sigterm_interrupts() -> Iterator[None]:
    """Within the block SIGTERM acts as Ctrl-C does. What leaves the block is `Terminated`.

    Further signals are ignored, since `timeout` for one sends two. A process that has not wound up
    after a period of grace, as when an algorithm never returns, ends there and then.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    last_resort = threading.Timer(_GRACE_S, os._exit, [TERMINATED_STATUS])
    terminated = False

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal terminated
        if terminated:
            return
        terminated = True
        last_resort.start()
        if callable(on_ctrl_c := signal.getsignal(signal.SIGINT)):
            on_ctrl_c(signal.SIGINT, frame)
        elif (loop := asyncio._get_running_loop()) is not None:  # A background job ignores Ctrl-C.
            loop.call_soon_threadsafe(signal.default_int_handler, signal.SIGINT, None)
        else:
            raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    except KeyboardInterrupt:
        if terminated:
            raise Terminated from None
        raise
    finally:
        last_resort.cancel()
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
