"""`protocol` and `topologies` are common names. Importing this says so if a user's hides ours."""

import importlib.util
import sys
from pathlib import Path

_HOME = Path(__file__).resolve().parent.parent


def _check(name: str) -> None:
    if name in sys.modules:
        found = getattr(sys.modules[name], "__file__", None)
    else:
        found = getattr(importlib.util.find_spec(name), "origin", None)
    if found is not None and Path(found).resolve().parent != (_HOME / name).resolve():
        raise ImportError(f"{found} hides the `{name}` package of centrality-peers: rename it")


_check("protocol")
_check("topologies")
