"""Where a command prints a note on a user's own algorithm, Python gives a warning."""

import inspect
import warnings
from collections.abc import Iterable


def warn(remarks: Iterable[str]) -> None:
    """Each warning names the user's own line that led here."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("peers."):
        frame, level = frame.f_back, level + 1
    for remark in remarks:
        warnings.warn(remark, stacklevel=level)
