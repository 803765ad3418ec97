"""Standard error: notes and errors. Results never go here."""

import contextlib
import os
import sys
from pathlib import Path
from typing import TextIO

from peers.lab.records.export.text import printable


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
