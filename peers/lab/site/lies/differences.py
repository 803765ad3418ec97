"""Where a forged message of the built-in kinds differs from the true one, for the event log."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from peers.lab.world.world import name_or_number
from protocol import Message
from protocol.base import fields_of
from protocol.rows import COST, ID, VALUE, Patch, Row


def differences(
    sent: Message, meant: Message, names: Sequence[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those fields of each. An entry of a row counts as a field, which is None if it is missing."""
    ours, theirs = _readable(sent, names), _readable(meant, names)
    differing = [name for name in theirs | ours if ours.get(name) != theirs.get(name)]
    return {n: ours.get(n) for n in differing}, {n: theirs.get(n) for n in differing}


def _readable(message: Message, names: Sequence[str]) -> dict[str, Any]:
    fields = fields_of(message)
    if isinstance(message, Row | Patch):
        ids = np.frombuffer(fields.pop("ids"), ID).tolist()
        values = np.frombuffer(fields.pop("values"), VALUE).tolist() or [True] * len(ids)
        if costs := np.frombuffer(fields.pop("costs", b""), COST).tolist():
            values = [{"cost": a, "value": b} for a, b in zip(costs, values, strict=True)]
        for id, value in zip(ids, values, strict=True):
            fields[f"entry {name_or_number(names, id)}"] = value
    return {name: each.hex() if type(each) is bytes else each for name, each in fields.items()}
