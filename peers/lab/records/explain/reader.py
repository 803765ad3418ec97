"""Reading the lines of an event log, and checking that each has the shape of its type."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path

from peers.base.errors import InputError
from peers.lab.records.json_lines import LogFormat, LogReader, Record
from peers.lab.records.shapes import Shape, flaw, nullable, number
from peers.lab.swarm.event_log import FORMAT, VERSION

_TOPIC = {"name": str, "columns": [str], "kinds": [str]}
_EVENT_LOG = LogFormat(
    FORMAT,
    VERSION,
    noun="event log",
    flag="--events",
    header={"version": int, "own?": nullable(_TOPIC), "measures": [_TOPIC], "faults?": [str]},
    damaged=lambda line: f"line {line} is damaged",
    decoder=json.JSONDecoder(),
)

_MESSAGE: dict[str, Shape] = {
    "from": str,
    "incarnation": int,
    "number": int,
    "kind": str,
    "to": [str],
    "of?": str | None,
    "key?": int | str | None,
    "fields?": dict | None,
}
_EVENTS: dict[str, dict[str, Shape]] = {
    "send": _MESSAGE | {"meant?": dict | None, "meant_kind?": str | None},
    "deliver": _MESSAGE,
    "drop": _MESSAGE | {"cause": str},
    "step": {
        "peer": str,
        "start?": int | None,
        "lost?": nullable([str]),
        "found?": nullable([str]),
        "inputs?": nullable([str]),
        "unread?": int | None,
    },
    "values": {"peer": str, "values": dict},
    "log": {"peer": str, "text": str},
    "command": {"text": str, "verb": str, "peers": [str]},
    "failure": {
        "reason": str,
        "peer?": str | None,
        "culprits?": nullable([{"peer": str, "time": int | float}]),
    },
    "idle": {},
    "cut": {"lost": str},
}
_TIMED_EVENTS = {type: {"time": number} | fields for type, fields in _EVENTS.items()}


def records(path: Path, note: Callable[[str], None]) -> Iterator[Record]:
    """The header, and then each event."""
    try:
        with path.open("rb") as file:
            reader = LogReader(file, str(path), _EVENT_LOG)
            yield reader.header
            for _, event in reader.records(_flaw_of, note):
                yield event
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _flaw_of(event: Record) -> str | None:
    if not (isinstance(type := event.get("type"), str) and type in _TIMED_EVENTS):
        return f"there is no event of the type {type!r:.40}"
    return flaw(event, _TIMED_EVENTS[type])
