"""Unpacks gzip, bzip2, xz and zip, in memory and within the limits. Content decides, not names."""

import bz2
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePath
from typing import Protocol

from topologies import limits
from topologies.errors import GraphError, excerpt
from topologies.source import check_size


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, /, max_length: int) -> bytes: ...


_MAGIC = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P)"),
    "xz": re.compile(rb"\xfd7zXZ"),
    "zip": re.compile(rb"PK(?:\x03\x04|\x05\x06)"),
    "Zstandard": re.compile(rb"\x28\xb5\x2f\xfd"),
    "7-Zip": re.compile(rb"7z\xbc\xaf"),
    "RAR": re.compile(rb"Rar!\x1a"),
    "tar": re.compile(rb"(?s:.{257})ustar(?:\x00|  \x00)"),
}
_DECOMPRESSORS: dict[str, Callable[[], _Decompressor]] = {
    "gzip": lambda: zlib.decompressobj(zlib.MAX_WBITS | 16),
    "bzip2": bz2.BZ2Decompressor,
    "xz": lambda: lzma.LZMADecompressor(memlimit=2**28),  # Four times what `xz -9` needs.
}
_PACKED_ENDING = re.compile(r"\.(?:gz|gzip|bz2|xz|zip)$")
_PADDING = re.compile(rb"\x00*")
_CHUNK_BYTES = 2**14
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PART = "xl/workbook.xml"


def unpack(data: bytes, name: str) -> tuple[bytes, str]:
    """What `data` holds, and its ending in lower case: `.gml` for `Roads.GML.gz`.

    A workbook stays a zip, but one whose parts have been unpacked within the limits.
    """
    packing, inner_name = _packing(data), name
    most = most_bytes(data)
    if data.startswith(_OLD_WORKBOOK):
        raise GraphError(
            f"{name}: is an .xls workbook, or one with a password; save the sheet as CSV or .xlsx"
        )
    if packing == "zip":
        data, inner_name = _unzip(data, name, most)
    elif packing in _DECOMPRESSORS:
        data = _decompress(data, name, packing, most)
    elif packing:
        raise GraphError(f"{name}: is packed with {packing}; unpack it first")
    if len(check_size(data, name)) > most:
        raise GraphError(
            f"{name}: unpacks to more than the limit of {limits.MAX_EXPANSION} times its size; "
            "if you trust it, unpack it first"
        )
    if (packing, inner_name) != ("zip", _WORKBOOK_PART) and (inner := _packing(data)):
        raise GraphError(f"{name}: is packed with {inner} inside {packing}; unpack it first")
    return data, PurePath(_PACKED_ENDING.sub("", inner_name.lower())).suffix


def most_bytes(packed: bytes) -> int:
    """How large the content of a packed file may be."""
    return min(limits.MAX_BYTES, max(limits.FREE_BYTES, limits.MAX_EXPANSION * len(packed)))


def is_workbook(unpacked: bytes) -> bool:
    """No other zip comes out of `unpack`."""
    return _packing(unpacked) == "zip"


def _packing(data: bytes) -> str:
    return next((packing for packing, magic in _MAGIC.items() if magic.match(data)), "")


def _decompress(data: bytes, name: str, packing: str, most: int) -> bytes:
    """Every stream of `data`, up to a byte more than `most`.

    `bz2.open` and `lzma.open` take a damaged later stream for the end, and so would give a
    smaller graph.
    """
    output = io.BytesIO()
    at = 0
    for _ in range(limits.MAX_STREAMS):
        stream = _DECOMPRESSORS[packing]()
        while not stream.eof:
            chunk = data[at : at + _CHUNK_BYTES]
            if not chunk:
                raise GraphError(f"{name}: the {packing} data is cut short")
            at += len(chunk)
            try:
                output.write(stream.decompress(chunk, most + 1 - output.tell()))
            except (OSError, zlib.error, lzma.LZMAError) as error:
                raise GraphError(f"{name}: the {packing} data is damaged ({error})") from error
            if output.tell() > most:
                return output.getvalue()
        at -= len(stream.unused_data)
        if padding := _PADDING.match(data, at):
            at = padding.end()
        if at == len(data):
            return output.getvalue()
    raise GraphError(f"{name}: has more than the limit of {limits.MAX_STREAMS:,} {packing} streams")


def _unzip(data: bytes, name: str, most: int) -> tuple[bytes, str]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if _WORKBOOK_PART in archive.namelist():
                return _stored(archive, name, most), _WORKBOOK_PART
            member = _only_member(archive, name)
            with archive.open(member) as stream:
                return stream.read(most + 1), member.filename
    except GraphError:
        raise
    # `zipfile` lets all of these out, depending on which field is damaged.
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        OverflowError,
        ValueError,
    ) as error:
        raise GraphError(f"{name}: the zip data is cut short or damaged") from error


def _stored(archive: zipfile.ZipFile, name: str, most: int) -> bytes:
    """A copy without compression, which is cut off once it passes `most` bytes.

    openpyxl would unpack each part in one step, whatever its size.
    """
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as copy:
        for part in dict.fromkeys(archive.namelist()):
            with archive.open(_readable(archive.getinfo(part), name)) as stream:
                content = stream.read(most + 1 - output.tell())
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise GraphError(f"{name}: defines XML entities; save the sheet as CSV")
            copy.writestr(zipfile.ZipInfo(part), content)
            if output.tell() > most:
                break
    return output.getvalue()


def _only_member(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    if {"xl/workbook.bin", "META-INF/manifest.xml"} & set(archive.namelist()):
        raise GraphError(f"{name}: is a workbook, but not .xlsx; save the sheet as CSV or .xlsx")
    members = [
        member
        for member in archive.infolist()
        # macOS adds files of its own to every zip that it makes.
        if not member.filename.startswith("__MACOSX/")
        and not member.filename.endswith(("/", ".DS_Store"))
    ]
    if len(members) != 1:
        some = "".join(f"{excerpt(member.filename)}, " for member in members[:2])
        listing = f" ({some}...); unpack the graph" if members else ""
        raise GraphError(f"{name}: a zip must hold one file, not {len(members):,}{listing}")
    return _readable(members[0], name)


def _readable(member: zipfile.ZipInfo, name: str) -> zipfile.ZipInfo:
    if member.flag_bits & 1:
        raise GraphError(f"{name}: the zip has a password; unpack it first")
    # `zipfile` puts no bound on what the other methods unpack in one step.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise GraphError(f"{name}: the zip uses a method other than deflate; unpack it first")
    return member
