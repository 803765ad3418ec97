"""Adding up rows whose entries have costs. Costs are whole numbers, so every tie is exact."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peers.peer.algorithms.paths.tables import is_dense, look_up
from protocol.rows import COST, ID, MOST_COST, VALUE, CostRow


class Finals(NamedTuple):
    """The entries of one level that are shortest paths, packed as in a row."""

    ids: bytes
    costs: bytes
    paths: bytes
    """How many shortest paths have this level's number of hops."""
    all_paths: bytes
    """How many there are of any number of hops."""


def extend(
    rows: Mapping[int, CostRow], link_costs: Mapping[int, int], lower: Sequence[CostRow]
) -> tuple[bytes, bytes, bytes]:
    """The ids, values and costs of the cheapest paths that go over a link and on by its row.

    A node is left out if one of the `lower` rows has it at a smaller cost.
    """
    ids = b"".join([row.ids for row in rows.values()])
    if not ids:
        return b"", b"", b""
    count = len(ids) // ID.itemsize
    slots, distinct = _slots(ids + b"".join([row.ids for row in lower]))
    costs = _costs(list(rows.values())) + _for_each_entry(rows, link_costs)
    # Only a walk in circles, made of stale rows, can cost more than this.
    least = np.full(len(distinct), MOST_COST, COST)
    np.minimum.at(least, slots[count:], _costs(lower))
    slots = slots[:count]
    np.minimum.at(least, slots, costs)
    cheapest = (costs == least.take(slots)).nonzero()[0]
    values = _values(list(rows.values()))
    counted = len(values) == count
    sums = np.bincount(slots.take(cheapest), values.take(cheapest) if counted else None)
    kept = sums.nonzero()[0]
    paths = sums[kept].astype(VALUE, copy=False).tobytes() if counted else b""
    return distinct[kept].tobytes(), paths, least[kept].tobytes()


def distances(levels: Sequence[CostRow]) -> NDArray[np.uint64]:
    """The least cost of each node that is in any of the levels."""
    if not levels:
        return np.zeros(0, COST)
    slots, least = _least(levels)
    return least[np.bincount(slots, minlength=len(least)) > 0]


def finals(levels: Sequence[CostRow]) -> list[Finals] | None:
    """Each level's shortest paths, or None if the levels do not count paths."""
    slots, least = _least(levels)
    paths = _values(levels)
    if len(paths) != len(slots):
        return None
    final = _costs(levels) == least.take(slots)
    all_paths = np.bincount(slots, paths * final).astype(VALUE, copy=False).take(slots)
    found, start = [], 0
    for row in levels:
        span = slice(start, start := start + row.size)
        columns = np.frombuffer(row.ids, ID), _costs([row]), paths[span], all_paths[span]
        found.append(Finals(*(column[final[span]].tobytes() for column in columns)))
    return found


def sums_through(
    rows: Mapping[int, CostRow], link_costs: Mapping[int, int], own: Finals
) -> NDArray[np.float64]:
    """For each own entry, the sum of the rows' values whose cost is its own plus their link's."""
    size, listed = len(own.ids) // ID.itemsize, list(rows.values())
    places, own_costs = _places(own.ids, own.costs, listed)
    if not len(places) or len(values := _values(listed)) != len(places):
        return np.zeros(size)
    through = _costs(listed) == own_costs + _for_each_entry(rows, link_costs)
    return np.bincount(places, values * through, size + 1)[:size]  # type: ignore[return-value]


def values_over(
    rows: Mapping[int, CostRow], link_costs: Mapping[int, int], own: CostRow
) -> NDArray[np.float64]:
    """For each entry of the rows, the own value whose cost is its own plus its link's, or 0."""
    listed = list(rows.values())
    places, own_costs = _places(own.ids, own.costs, listed)
    over = own_costs == _costs(listed) + _for_each_entry(rows, link_costs)
    values = np.frombuffer(own.values + bytes(VALUE.itemsize), VALUE).take(places)
    values *= over
    return values


def _places(
    ids: bytes, costs: bytes, rows: Sequence[CostRow]
) -> tuple[NDArray[np.intp], NDArray[np.uint64]]:
    """Where each entry of the rows is among `ids`, and the cost there. If absent, past the end."""
    size = len(ids) // ID.itemsize
    places = look_up(ids, np.arange(size), b"".join([row.ids for row in rows]), size)
    return places, np.frombuffer(costs + bytes(COST.itemsize), COST).take(places)


def _least(levels: Sequence[CostRow]) -> tuple[NDArray[np.intp], NDArray[np.uint64]]:
    """The slot of each entry, and the least cost in each slot."""
    slots, distinct = _slots(b"".join([row.ids for row in levels]))
    least = np.full(len(distinct), MOST_COST, COST)
    np.minimum.at(least, slots, _costs(levels))
    return slots, least


def _slots(packed: bytes) -> tuple[NDArray[np.intp], NDArray[np.uint32]]:
    """An index for each id, and the id at each index. The ids themselves serve if they can."""
    ids = np.frombuffer(packed, ID)
    if is_dense(top := ids.item(ids.argmax()), len(ids)):
        return ids.astype(np.intp), np.arange(top + 1, dtype=ID)
    distinct, slots = np.unique(ids, return_inverse=True)
    return slots, distinct


def _costs(rows: Sequence[CostRow]) -> NDArray[np.uint64]:
    return np.frombuffer(b"".join([row.costs for row in rows]), COST)


def _values(rows: Sequence[CostRow]) -> NDArray[np.float64]:
    return np.frombuffer(b"".join([row.values for row in rows]), VALUE)


def _for_each_entry(
    rows: Mapping[int, CostRow], link_costs: Mapping[int, int]
) -> NDArray[np.uint64]:
    costs = np.array([link_costs[source] for source in rows], COST)
    return costs.repeat([row.size for row in rows.values()])
