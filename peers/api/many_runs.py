"""What `peers.chaos`, `peers.explore` and `peers.sweep` share."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

from peers.base.errors import CheckError, InputError
from peers.lab.records.export.text import printable


def refuse_placement(what: str, options: Mapping[str, Any]) -> None:
    """The commands have no such flags."""
    for name, usual in (("clock", "virtual"), ("transport", "queue"), ("workers", None)):
        if options.get(name) not in (None, usual):
            raise InputError(
                f"{what} takes no {name}={options[name]!r}: each run is in one process, under "
                "virtual time, and `jobs` spreads the runs over processes"
            )


def read_count(name: str, value: object, least: int = 1) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"`{name}` must be a whole number from {least}, not {value!r}")
    return int(value)


def with_story(error: CheckError, remarks: Iterable[str]) -> CheckError:
    """The remarks and the scenario become notes, which a traceback shows."""
    for text in filter(None, [*remarks, error.scenario]):
        error.add_note("\n".join(map(printable, text.rstrip().split("\n"))))
    return error
