"""Where a command prints a note on a user's own algorithm, Python gives a warning."""

import warnings
from collections.abc import Iterable


def warn(remarks: Iterable[str]) -> None:
    """Call it straight from a public function, so that the warning names the user's own line."""
    for remark in remarks:
        warnings.warn(remark, stacklevel=3)
