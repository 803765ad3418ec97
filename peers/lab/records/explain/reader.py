"""Reading the lines of an event log, and checking that each has the shape of its type."""

import json
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from peers.base.errors import InputError
from peers.lab.swarm.event_log import FORMAT, VERSION

Record = dict[str, Any]

_LONGEST_HEADER_BYTES = 2**20

# A shape is a type, a tuple of types, a list with the shape of its items, or a dict of the shapes
# of fields. A field whose name ends with "?" may be missing or null.
_NUMBER = (int, float)
_TOPIC = {"name": str, "columns": [str], "kinds": [str]}
_HEADER = {"version": int, "own?": _TOPIC, "measures": [_TOPIC]}
_MESSAGE = {
    "from": str,
    "incarnation": int,
    "number": int,
    "kind": str,
    "to": [str],
    "of?": str,
    "key?": (int, str),
    "fields?": dict,
}
_EVENTS: dict[str, dict[str, Any]] = {
    "send": _MESSAGE,
    "deliver": _MESSAGE,
    "drop": _MESSAGE | {"cause": str},
    "step": {
        "peer": str,
        "start?": int,
        "lost?": [str],
        "found?": [str],
        "inputs?": [str],
        "unread?": int,
    },
    "values": {"peer": str, "values": dict},
    "log": {"peer": str, "text": str},
    "command": {"text": str, "verb": str, "peers": [str]},
    "failure": {"reason": str, "peer?": str, "culprits?": [{"peer": str, "time": _NUMBER}]},
    "idle": {},
    "cut": {"lost": str},
}


def records(path: Path, note: Callable[[str], None]) -> Iterator[Record]:
    """The header, and then each event."""
    try:
        with path.open("rb") as file:
            yield _header(file.readline(_LONGEST_HEADER_BYTES), path)
            for number, line in enumerate(file, 2):
                record = _parse(line)
                if record is None and not line.endswith(b"\n"):  # Its writer was killed.
                    note(f"{path}: left out line {number}, which is cut short")
                elif record is None and not line.strip():
                    continue
                elif record is None or (damage := _damage(record)) is not None:
                    why = "it is not a JSON object" if record is None else damage
                    raise InputError(f"{path}, line {number} is damaged: {why}")
                else:
                    yield record
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _header(line: bytes, path: Path) -> Record:
    header = _parse(line.removeprefix(b"\xef\xbb\xbf"))
    if header is None or header.get("format") != FORMAT:
        raise InputError(f"{path} is not an event log; --events FILE writes one")
    if isinstance(version := header.get("version"), int) and version > VERSION:
        raise InputError(
            f"{path} is a version {version} event log, and this release reads up to {VERSION}: "
            "upgrade centrality-peers"
        )
    if (name := _misfit(header, _HEADER)) is not None:
        raise InputError(f"{path}, line 1 is damaged: its {name!r} is missing or wrong")
    return header


def _parse(line: bytes) -> Record | None:
    try:
        record = json.loads(line.decode())
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def _damage(event: Record) -> str | None:
    time, type = event.get("time"), event.get("type")
    if not (isinstance(type, str) and type in _EVENTS):
        return f"there is no event of the type {type!r:.40}"
    timed = isinstance(time, _NUMBER) and abs(time) < 1e300 and not math.isnan(time)
    name = _misfit(event, _EVENTS[type]) if timed else "time"
    return None if name is None else f"its {name!r} is missing or wrong"


def _misfit(record: Record, shapes: dict[str, Any]) -> str | None:
    """The name of a field that does not have its shape."""
    for name, shape in shapes.items():
        if name[-1] == "?":
            if (value := record.get(name := name[:-1])) is None:
                continue
        else:
            value = record.get(name)
        if not _fits(value, shape):
            return name
    return None


def _fits(value: object, shape: Any) -> bool:
    if type(shape) is list:
        return isinstance(value, list) and all(_fits(each, shape[0]) for each in value)
    if type(shape) is dict:
        return isinstance(value, dict) and _misfit(value, shape) is None
    return isinstance(value, shape)
