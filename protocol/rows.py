"""Rows of the shortest-path tables, and patches on them.

A row maps node ids to numbers. It holds both as packed bytes, exactly as they travel: that makes
it immutable and cheap to compare, and many rows join into one array in a single copy.
"""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from protocol.base import MAX_ID, Revision, State

ID = np.dtype("<u4")
VALUE = np.dtype("<f8")
COST = np.dtype("<u8")
MOST_COST = 2**63 - 1  # of a path or a link, so that the sum of two still fits

_SMALLEST_PATCHED = 16  # entries; a shorter row is no larger than a patch's own overhead


class Row(State):
    """Ascending `ids`, with one of `values` for each, or with no values at all."""

    __slots__ = ("ids", "values")

    ids: bytes
    values: bytes

    @property
    def size(self) -> int:
        return len(self.ids) // ID.itemsize

    def same_reach(self, other: Self) -> bool:
        """Whether the two differ in nothing but their values."""
        return self.ids == other.ids

    def validate(self) -> None:
        _validate_entries(self.ids, self.values)


class Level(Row):
    """The nodes at the key's distance from the sender, and the number of shortest paths to each."""

    __slots__ = ()

    def validate(self) -> None:
        _validate_entries(self.ids, self.values, least=1)


class BackLevel(Level):
    """A level on reversed links, when a peer needs both."""


class Dependency(Row):
    """For each node of the sender's level, the sum q that betweenness is made of."""

    __slots__ = ()


class CostRow(Row):
    """A row that also has one of `costs` for each id. It is always sent whole."""

    __slots__ = ("costs",)

    costs: bytes

    def same_reach(self, other: Self) -> bool:
        return self.ids == other.ids and self.costs == other.costs

    def validate(self) -> None:
        super().validate()
        if len(self.costs) != 2 * len(self.ids):
            raise ValueError("the ids and the costs differ in number")
        if np.frombuffer(self.costs, COST).max(initial=0) > MOST_COST:
            raise ValueError("a cost is out of range")


class CostLevel(CostRow, Level):
    """The least cost of a path with the key's number of hops, and the number of such paths."""

    __slots__ = ()

    kind: ClassVar[str] = "paths.level"


class CostDependency(CostRow, Dependency):
    """The sum q for each node to which some shortest path has the key's number of hops."""

    __slots__ = ()

    kind: ClassVar[str] = "paths.dependency"


class Depth(State):
    """The sender's table has no row beyond `last`. The key is the kind of that table's rows."""

    last: int


class Horizon(State):
    """The depth of the deepest table that the sender has heard of, and how far away it is."""

    kind: ClassVar[str] = "paths.horizon"

    depth: int
    hops: int

    def validate(self) -> None:
        if not 0 <= self.hops <= self.depth <= MAX_ID:
            raise ValueError("the depth or the hops are out of range")


class Patch(Revision):
    """Changes the row with message number `base`: it removes `gone`, and sets `ids` to `values`."""

    base: int
    gone: bytes
    ids: bytes
    values: bytes

    @classmethod
    def between(cls, old: Row, new: Row, base: int, *, even_short: bool = False) -> Self | None:
        """The patch that turns `old` into `new`, unless the whole row is about as small."""
        size = min(old.size, new.size)
        short = size < _SMALLEST_PATCHED
        if not size or (short and not even_short) or isinstance(new, CostRow):
            return None
        if bool(old.values) != bool(new.values):
            return None
        old_ids, new_ids = np.frombuffer(old.ids, ID), np.frombuffer(new.ids, ID)
        values = np.frombuffer(new.values, VALUE)
        if old.ids == new.ids:
            gone = b""
            fresh = values != np.frombuffer(old.values, VALUE)
        else:
            places, known = _locate(new_ids, old_ids)
            left = np.ones(len(old_ids), bool)
            left[places[known]] = False
            gone = old_ids[left].tobytes()
            fresh = ~known
            if new.values:
                fresh |= values != np.frombuffer(old.values, VALUE)[places]
        ids = new_ids[fresh].tobytes()
        patch = cls(new.kind, base, gone, ids, values[fresh].tobytes() if new.values else b"")
        smaller = len(gone) + len(ids) + len(patch.values) < 0.9 * (len(new.ids) + len(new.values))
        return patch if smaller or short else None

    def apply(self, row: Row) -> Row:
        """The patched row. Raises ValueError if the row has costs, or only one has values."""
        if isinstance(row, CostRow):
            raise ValueError("a row with costs takes no patch")
        ids, fresh = np.frombuffer(row.ids, ID), np.frombuffer(self.ids, ID)
        if not row.ids or (self.ids and bool(self.values) != bool(row.values)):
            raise ValueError("the patch does not fit its base")
        places, known = _locate(fresh, ids)
        if self.values and not self.gone and known.all():  # most patches only change numbers
            values = np.frombuffer(row.values, VALUE).copy()
            values[places] = np.frombuffer(self.values, VALUE)
            return type(row)(row.ids, values.tobytes())
        kept = np.ones(len(ids) + len(fresh), bool)
        kept[places[known]] = False
        if self.gone:
            places, known = _locate(np.frombuffer(self.gone, ID), ids)
            kept[places[known]] = False
        ids = np.concatenate([ids, fresh], dtype=ID)[kept]
        order = ids.argsort(kind="stable")
        if not row.values:
            return type(row)(ids[order].tobytes(), b"")
        values = np.frombuffer(row.values + self.values, VALUE)[kept]
        return type(row)(ids[order].tobytes(), values[order].tobytes())

    def validate(self) -> None:
        _validate_entries(self.gone, b"")
        _validate_entries(self.ids, self.values, least=int(self.of != Dependency.kind))


def _locate(
    wanted: NDArray[np.uint32], among: NDArray[np.uint32]
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """A valid index into `among` for each wanted id, and whether the id is really there."""
    places = among[:-1].searchsorted(wanted)  # Without the last, no place is beyond the end.
    return places, among.take(places) == wanted


def _validate_entries(ids: bytes, values: bytes, least: int = 0) -> None:
    """A count of paths is at `least` 1."""
    if len(ids) % ID.itemsize or len(values) not in (0, 2 * len(ids)):
        raise ValueError("the ids and the values differ in number")
    order = np.frombuffer(ids, ID)
    if np.count_nonzero(order[1:] <= order[:-1]):
        raise ValueError("the ids do not ascend")
    if values:
        numbers = np.frombuffer(values, VALUE)
        if not 0 < (lowest := numbers[numbers.argmin()]) <= numbers[numbers.argmax()] < np.inf:
            raise ValueError("a value is not a positive finite number")
        if lowest < least:
            raise ValueError("a count of paths is below 1")
