"""Small changes to one field of a message. Random bytes would fail the receiver's first check.

Each function gives candidates, best first, and the caller takes the first that is valid.
"""

import math
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from protocol.base import MAX_ID
from protocol.rows import COST, ID, MOST_COST, VALUE

_LEAST_INT, _GREATEST_INT = -(2**63), 2**64 - 1  # in msgpack
_HIGH_FLOATS = (math.inf, sys.float_info.max, 1e100, math.nextafter(1e100, 0), 1e18, 1.0)
_LOW_FLOATS = (-math.inf, -sys.float_info.max, 0.0, math.ulp(0.0), 1e-100)
_WORD = 8  # bytes


def near(value: Any, rng: random.Random) -> Iterator[Any]:
    """Values that differ only a little from this one."""
    if isinstance(value, bool):
        yield not value
    elif isinstance(value, int):
        step = rng.choice([1, 1, -1, -1, 2, -2])
        yield from (value + step, value - step)
    elif isinstance(value, float):
        yield from (value * rng.choice([0.5, 2.0, 10.0]), value + 1.0, 1.0)
    elif isinstance(value, str):
        yield value + rng.choice("?!")
    elif isinstance(value, bytes):
        at = rng.randrange(len(value) or 1)
        flipped = value and value[:at] + bytes([value[at] ^ 1]) + value[at + 1 :]
        yield from rng.sample([flipped, value[:-_WORD], rng.randbytes(_WORD) + value], 3)
    elif isinstance(value, tuple) and value:
        at = rng.randrange(len(value))
        before, after = value[:at], value[at + 1 :]
        resized = [before + after, (*value, value[at])]
        changed = [(*before, item, *after) for item in near(value[at], rng)]
        yield from resized + changed if rng.random() < 0.3 else changed + resized
    elif value is None:  # The field's type decides which of these is valid.
        yield from (1, "?", True, b"?", ())
    else:
        yield from ((1,), ("?",))


def extreme(value: Any, rng: random.Random, valid: Callable[[Any], bool]) -> Iterator[Any]:
    """Mostly the largest value that is `valid`, and otherwise the smallest."""
    high = rng.random() < 0.8
    if type(value) is int:
        yield _furthest(value, _GREATEST_INT if high else _LEAST_INT, valid)
    elif type(value) is float:
        if rng.random() < 0.15:
            yield math.nan
        yield from (_HIGH_FLOATS if high else _LOW_FLOATS)[rng.randrange(2) :]
    elif type(value) is tuple and value:
        at = rng.randrange(len(value))

        def holding(item: Any) -> tuple[Any, ...]:
            return (*value[:at], item, *value[at + 1 :])

        yield from map(holding, extreme(value[at], rng, lambda item: valid(holding(item))))
    yield from near(value, rng)


def _furthest(good: int, limit: int, valid: Callable[[int], bool]) -> int:
    """Bisect for the valid number that is closest to the limit."""
    if valid(limit):
        return limit
    while abs(limit - good) > 1:
        middle = (good + limit) // 2
        good, limit = (middle, limit) if valid(middle) else (good, middle)
    return good


def other_entries(
    fields: dict[str, Any], rng: random.Random, size: int, *, far: bool
) -> Iterator[dict[str, bytes]]:
    """The columns of a row or a patch, with one entry added, left out or changed.

    An added id is mostly one of the swarm's `size` peers. With `far`, ids and numbers are extreme.
    """
    ids = np.frombuffer(fields["ids"], ID).tolist()
    columns = {"ids": ids}
    if fields["values"]:
        columns["values"] = np.frombuffer(fields["values"], VALUE).tolist()
    if "costs" in fields:
        columns["costs"] = np.frombuffer(fields["costs"], COST).tolist()
    entries = {entry[0]: entry for entry in zip(*columns.values(), strict=True)}
    # The draws do not depend on the row, so that a tale stays the same while the row changes.
    ways, place, high = rng.sample(range(4), 4), rng.random(), rng.random() < 0.8
    strangers = [MAX_ID] if far else [rng.randrange(size + 1) for _ in range(4)]
    factor, step = rng.choice([0.5, 2.0, 10.0]), rng.choice([-1, 1])
    usual: dict[str, Any] = {"ids": 0, "values": 1.0, "costs": 1}
    model = entries[ids[int(place * len(ids))]] if ids else [usual[name] for name in columns]
    for way in ways:
        altered, entry = dict(entries), dict(zip(columns, model, strict=True))
        if way == 0:
            entry["ids"] = next((id for id in strangers if id not in entries), size)
        elif way == 1 and ids:
            del altered[entry["ids"]]
            yield _packed(list(columns), altered)
            continue
        elif way == 2 and "values" in entry:
            limit = sys.float_info.max if high else math.ulp(0.0)
            entry["values"] = limit if far else entry["values"] * factor
        elif way == 3 and "costs" in entry and ids:
            entry["costs"] = MOST_COST * high if far else abs(entry["costs"] + step)
        else:
            continue
        altered[entry["ids"]] = tuple(entry.values())
        yield _packed(list(columns), altered)


def _packed(names: Sequence[str], entries: dict[int, Any]) -> dict[str, bytes]:
    types: dict[str, Any] = {"ids": ID, "values": VALUE, "costs": COST}
    rows = [entries[id] for id in sorted(entries)]
    return {
        name: np.array([row[at] for row in rows], types[name]).tobytes()
        for at, name in enumerate(names)
    }
