"""Standard error: notes, errors and progress. Results never go here."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TextIO

from peers.lab.records.export.text import printable

_SHOW_AFTER_S = 0.7


def say(text: str) -> None:
    """If standard error cannot be written, the text is lost and the run goes on."""
    try:
        print("\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Send a broken stream nowhere. Otherwise Python would flush it again at exit, and fail."""
    with contextlib.suppress(OSError), Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def note(text: str) -> None:
    say(f"note: {text}")


def complain(text: str) -> None:
    say(f"error: {text}")


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, str], None]]:
    """Gives a function that takes the share done and a remark.

    The bar appears only on a terminal, and only once the work has taken a moment.
    """
    started = time.monotonic()
    bar = None

    def update(share: float, remark: str) -> None:
        nonlocal bar
        if not sys.stderr.isatty() or time.monotonic() - started < _SHOW_AFTER_S:
            return
        if bar is None:
            from rich import console, progress

            bar = progress.Progress(
                progress.TextColumn(label),
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TextColumn("{task.description}"),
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
