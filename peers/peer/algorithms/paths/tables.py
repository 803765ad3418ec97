"""Reading the neighbours' tables a row at a time, and adding rows up."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from peers.peer.core.interface import Neighbourhood
from protocol.rows import ID, VALUE, Depth, Row

R = TypeVar("R", bound=Row)

# Summing into an array indexed by id is several times quicker than sorting. Ids come off the wire
# and may be anything, so it is done only while that array stays in proportion to the rows.
_DENSE_SLOTS = 2**14
_DENSE_SLOTS_PER_ENTRY = 32


def gather(peer: Neighbourhood, kind: type[R], t: int, sources: Sequence[int]) -> list[R] | None:
    """Row t of each source that has one, or None if some source's row is still to come.

    A source has no row t if it has published a `Depth` that ends its table before t.
    """
    rows = list(peer.states(kind, t))
    # A row from a former source may be among these. It is soon withdrawn, and the caller then
    # computes again.
    if len(rows) == len(sources):
        return rows
    if len(rows) + len(list(peer.states(Depth, kind.kind))) < len(sources):
        return None  # This is only a quick way to the answer that the rest would give.
    by_source = gather_by_source(peer, kind, t, sources)
    return None if by_source is None else list(by_source.values())


def gather_by_source(
    peer: Neighbourhood, kind: type[R], t: int, sources: Sequence[int]
) -> dict[int, R] | None:
    """The same rows as `gather` gives, each under its source."""
    heard = peer.heard(kind, t)
    if len(heard) + len(list(peer.states(Depth, kind.kind))) < len(sources):
        return None
    rows = {source: heard[source] for source in sources if source in heard}
    if len(rows) < len(sources):
        depths = peer.heard(Depth, kind.kind)
        for source in sources:
            if source not in heard and (source not in depths or depths[source].last >= t):
                return None
    return rows


def merge(rows: Sequence[Row], without: bytes) -> tuple[bytes, bytes]:
    """The ids in any of the rows but not in `without`, and the sums of their values, if any."""
    ids, values = _join(rows)
    if not len(ids):
        return b"", b""
    excluded = np.frombuffer(without, ID)
    if (sums := _dense_sums(ids, values)) is not None:
        sums.put(excluded, 0, mode="clip")
        kept = (sums > 0).nonzero()[0]
        merged = kept.astype(ID)
    else:
        distinct, sums = _sparse_sums(ids, values)
        kept = np.isin(distinct, excluded, invert=True, kind="sort").nonzero()[0]
        merged = distinct[kept]
    if values is None:
        return merged.tobytes(), b""
    return merged.tobytes(), sums[kept].astype(VALUE, copy=False).tobytes()


def sums_at(rows: Sequence[Row], wanted: bytes) -> NDArray[np.float64]:
    """For each wanted id, the sum of its values in the rows."""
    ids, values = _join(rows)
    places = np.frombuffer(wanted, ID)
    if values is None:
        return np.zeros(len(places))
    if (sums := _dense_sums(ids, values)) is not None:
        return sums.take(places, mode="clip")
    distinct, sums = _sparse_sums(ids, values)
    found = distinct.searchsorted(places)
    return np.where(distinct.take(found, mode="clip") == places, sums.take(found, mode="clip"), 0.0)


def look_up(ids: bytes, values: NDArray[Any], wanted: bytes, missing: int) -> NDArray[Any]:
    """For each wanted id, its value among the ascending `ids`, or else `missing`."""
    known, places = np.frombuffer(ids, ID), np.frombuffer(wanted, ID)
    top = known.item(-1) if ids else 0
    if is_dense(top, len(known) + len(places)):
        table = np.empty(top + 2, values.dtype)
        table.fill(missing)
        table.put(known, values)
        return table.take(places, mode="clip")
    found = known[:-1].searchsorted(places)
    return np.where(known.take(found) == places, values.take(found), missing)


def is_dense(top: int, entries: int) -> bool:
    """Whether an array indexed by ids up to `top` is in proportion to that many entries."""
    return top <= _DENSE_SLOTS + _DENSE_SLOTS_PER_ENTRY * entries


def common(row: Row, other: Row) -> int:
    """How many ids the two rows share."""
    ids, others = np.frombuffer(row.ids, ID), np.frombuffer(other.ids, ID)
    return int(np.count_nonzero(ids.take(ids.searchsorted(others), mode="clip") == others))


def _join(rows: Sequence[Row]) -> tuple[NDArray[np.uint32], NDArray[np.float64] | None]:
    ids = b"".join([row.ids for row in rows])
    values = b"".join([row.values for row in rows])
    counted = ids and len(values) == 2 * len(ids)
    return np.frombuffer(ids, ID), np.frombuffer(values, VALUE) if counted else None


def _dense_sums(
    ids: NDArray[np.uint32], values: NDArray[np.float64] | None
) -> NDArray[np.float64] | None:
    """The sums in an array indexed by id, or None if the ids are too sparse for that.

    The array ends with an extra zero, so that a clipped lookup of any greater id gives zero.
    """
    top = ids.item(ids.argmax())
    if not is_dense(top, len(ids)):
        return None
    return np.bincount(ids, values, top + 2)  # type: ignore[return-value]


def _sparse_sums(
    ids: NDArray[np.uint32], values: NDArray[np.float64] | None
) -> tuple[NDArray[np.uint32], NDArray[np.float64]]:
    distinct, places = np.unique(ids, return_inverse=True)
    return distinct, np.bincount(places, values)  # type: ignore[return-value]
