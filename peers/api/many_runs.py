"""Checking the keywords that `peers.chaos` and `peers.sweep` share."""

import numbers
from collections.abc import Mapping
from typing import Any

from peers.base.errors import InputError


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
