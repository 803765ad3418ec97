"""The bytes of a file or of standard input. Nothing else in the package opens anything."""

import sys
from pathlib import Path

from topologies import limits
from topologies.errors import GraphError

STDIN = "standard input"


def read_file(name: str) -> bytes:
    try:
        with Path(name).open("rb") as stream:
            data = stream.read(limits.MAX_BYTES + 1)
    except OSError as error:
        raise _unreadable(name, error) from error
    return check_size(data, name)


def read_stdin() -> bytes:
    if sys.stdin is None or sys.stdin.closed:
        raise GraphError(f"{STDIN}: it is closed")
    try:
        if hasattr(sys.stdin, "buffer"):
            data = sys.stdin.buffer.read(limits.MAX_BYTES + 1)
        else:  # Notebooks and test runners put text-only streams here.
            data = sys.stdin.read(limits.MAX_BYTES + 1).encode(errors="surrogatepass")
    except OSError as error:
        raise _unreadable(STDIN, error) from error
    return check_size(data, STDIN)


def check_size(data: bytes, name: str) -> bytes:
    if len(data) > limits.MAX_BYTES:
        raise GraphError(f"{name}: holds more than the limit of {limits.MAX_BYTES // 2**20} MiB")
    return data


def _unreadable(name: str, error: OSError) -> GraphError:
    return GraphError(f"{name}: cannot be read ({error.strerror or error})")
