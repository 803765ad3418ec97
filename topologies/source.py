"""The bytes of a file or of standard input, unpacked if they are gzip."""

import gzip
import io
import re
import sys
import zlib
from pathlib import Path

from topologies.errors import GraphError

MAX_BYTES = 256 * 2**20
"""The most that is read, before or after unpacking: an edge list of some 15 million links."""

STDIN = "standard input"

_GZIP_MAGIC = b"\x1f\x8b"
_OTHER_ARCHIVES = {
    "bzip2": re.compile(rb"BZh[1-9]1AY&SY"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
    "zip": re.compile(rb"PK\x03\x04"),
    "Zstandard": re.compile(rb"\x28\xb5\x2f\xfd"),
}


def read_file(name: str) -> bytes:
    try:
        with Path(name).open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise _unreadable(name, error) from error
    return _unpack(data, name)


def read_stdin() -> bytes:
    if sys.stdin is None or sys.stdin.closed:
        raise GraphError(f"{STDIN}: it is closed")
    try:
        if hasattr(sys.stdin, "buffer"):
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:  # Notebooks and test runners put text-only streams here.
            data = sys.stdin.read(MAX_BYTES + 1).encode(errors="surrogatepass")
    except OSError as error:
        raise _unreadable(STDIN, error) from error
    return _unpack(data, STDIN)


def _unreadable(name: str, error: OSError) -> GraphError:
    return GraphError(f"{name}: cannot be read ({error.strerror or error})")


def _unpack(data: bytes, name: str) -> bytes:
    if len(data) <= MAX_BYTES and data.startswith(_GZIP_MAGIC):
        data = _gunzip(data, name)
    if len(data) > MAX_BYTES:
        raise GraphError(f"{name}: holds more than the limit of {MAX_BYTES // 2**20} MiB")
    for archive, magic in _OTHER_ARCHIVES.items():
        if magic.match(data):
            raise GraphError(f"{name}: is packed with {archive}; unpack it, or use gzip")
    return data


def _gunzip(data: bytes, name: str) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            return stream.read(MAX_BYTES + 1)
    except EOFError as error:
        raise GraphError(f"{name}: the gzip data is cut short") from error
    except (OSError, zlib.error) as error:
        raise GraphError(f"{name}: the gzip data is damaged ({error})") from error
