"""Showing that long work goes on: a bar on a terminal, and elsewhere a line now and then."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

from peers.cli.console import discard, say

Update = Callable[[float, str], None]
"""Takes the share of the work that is done, and a remark such as `3 of 20 runs`."""

_BAR_AFTER_S = 0.7
_FIRST_LINE_S, _LONGEST_GAP_S = 10.0, 60.0


def progress(
    label: str, before: Callable[[], str] = lambda: "working"
) -> contextlib.AbstractContextManager[Update]:
    """Short work shows nothing.

    Until the first update, a line has the remark that `before` gives. Another thread calls that.
    """
    return _bar(label) if sys.stderr.isatty() else _lines(label, before)


@contextlib.contextmanager
def _lines(label: str, before: Callable[[], str]) -> Iterator[Update]:
    """A thread prints them, so they come even while one piece of the work takes long."""
    started, done = time.monotonic(), threading.Event()
    latest = ""

    def update(share: float, remark: str) -> None:
        nonlocal latest
        latest = remark

    def keep_printing() -> None:
        gap_s = _FIRST_LINE_S
        while not done.wait(gap_s):
            say(f"progress: {label}, {latest or before()}, after {time.monotonic() - started:.0f}s")
            gap_s = min(2 * gap_s, _LONGEST_GAP_S)

    printer = threading.Thread(target=keep_printing, name="progress", daemon=True)
    printer.start()
    try:
        yield update
    finally:
        done.set()
        printer.join()


@contextlib.contextmanager
def _bar(label: str) -> Iterator[Update]:
    started = time.monotonic()
    bar = None

    def update(share: float, remark: str) -> None:
        nonlocal bar
        if time.monotonic() - started < _BAR_AFTER_S:
            return
        if bar is None:
            from rich import console
            from rich import progress as bars

            bar = bars.Progress(
                bars.TextColumn(label),
                bars.BarColumn(),
                bars.TaskProgressColumn(),
                bars.TextColumn("{task.description}"),
                console=console.Console(stderr=True),
                transient=True,
                redirect_stdout=sys.stdout.isatty(),
                refresh_per_second=4,
            )
            bar.add_task(remark, total=1)
            bar.start()
        bar.update(bar.task_ids[0], completed=share, description=remark)

    try:
        yield update
    finally:
        if bar is not None:
            try:
                bar.stop()
            except OSError:  # The terminal has gone.
                discard(sys.stderr)
