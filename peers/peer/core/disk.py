"""What a peer's disk can hold: the plain values that could be written to a real one."""

from typing import Any

import msgpack
import numpy as np

_PLAIN = "None, bools, numbers of up to 64 bits, text, bytes, and lists, tuples and dicts of these"


def require_plain(disk: object) -> None:
    """Raise TypeError, naming the entry, unless the disk is a dict of plain values."""
    if type(disk) is not dict:
        raise TypeError(f"peer.disk must stay a dict, and not become a {type(disk).__name__}")
    if not disk or _objection(disk) is None:
        return
    for key, value in disk.items():
        if (objection := _objection([key, value])) is not None:
            raise TypeError(f"disk[{key!r:.60}] has {objection}, but a disk holds only {_PLAIN}")


def _objection(value: object) -> str | None:
    try:
        msgpack.packb(value, strict_types=True, default=plain, unicode_errors="surrogatepass")
    except TypeError as error:
        return str(error)
    except (ValueError, RecursionError):
        return "a value that contains itself, or is nested too deeply"
    return None


def plain(value: Any) -> object:
    """msgpack asks this about every value that is not exactly of one of its own types."""
    if type(value) is tuple:
        return list(value)
    if isinstance(value, np.number | np.bool_ | np.str_):
        return value.item()
    if type(value) is int:
        raise TypeError("a whole number that is too large")
    raise TypeError(f"a value of type {type(value).__name__}")
