"""From the cells of a column to exact costs or strengths, all in one unit."""

from collections import Counter
from fractions import Fraction

from peers.base import units
from peers.lab.world.link_column import COMPLEMENT, LinkColumn
from peers.lab.world.simple_fractions import meant
from peers.peer.program.weights import in_range, read_exactly
from topologies.errors import excerpt


class WeightCells:
    """Values are in the unit of the title, or else in the commonest unit of the cells.

    A percentage is a plain share, unless the title has the unit and no `1-` applies to it.
    """

    def __init__(self, column: LinkColumn, kind: str, *, may_be_zero: bool = False) -> None:
        self._column, self._kind, self._may_be_zero = column, kind, may_be_zero
        self._read: dict[str, Fraction] = {}  # Most files have few values, and fractions are slow.
        self._floats: dict[str, Fraction] = {}
        texts = Counter(text for each in column.attribute.values.values() for text, _ in each)
        self._parts = {
            text: parts
            for text in texts
            if (parts := units.split(text)) and parts[1] and units.is_unit(parts[1])
        }
        used: Counter[str] = Counter()
        for text, (_, unit) in self._parts.items():
            used[unit] += texts[text]
        self._factors, self._unit = self._conversions(used)

    def convert(self, text: str) -> Fraction:
        if (value := self._read.get(text)) is None:
            value = self._read[text] = self._convert(text)
        return value

    def notes(self) -> list[str]:
        """They are complete once the cells have been converted."""
        notes, title = [], excerpt(self._column.title)
        if self._unit and len(set(self._factors.values())) > 1:
            notes.append(f"converted the values of {title} to {self._unit}")
        for text, simple in list(self._floats.items())[:1]:
            notes.append(
                f"read floats in {title} as the simple fractions that they stand for, "
                f"such as {simple} for {excerpt(text)}"
            )
        return notes

    def _conversions(self, used: Counter[str]) -> tuple[dict[str, Fraction], str]:
        """The factor for each unit that a cell may have, and the unit that they lead to."""
        title, is_share = self._column.title, self._column.steps[-1:] == [COMPLEMENT]
        if not used and not is_share:
            return {"": Fraction(1)}, ""
        dimension = max(  # `m` is minutes or metres, as the other units show.
            (units.SHARE,) if is_share else units.DIMENSIONS,
            key=lambda each: (
                sum(used[unit] for unit in used if unit in each.sizes),
                bool(units.unit_in_title(title, each)),
            ),
        )
        titled = units.unit_in_title(title, dimension)
        sizes = {unit: dimension.sizes[unit] for unit in used if unit in dimension.sizes}
        if titled or dimension is units.SHARE:
            sizes[""] = dimension.sizes.get(titled, Fraction(1))
        if is_share:
            return sizes, ""
        target = "" if "" in sizes else max(sizes, key=used.__getitem__)
        return {unit: size / sizes[target] for unit, size in sizes.items()}, target or titled

    def _convert(self, text: str) -> Fraction:
        number, unit = self._parts.get(text, (text, ""))
        value = read_exactly(number, self._kind)
        if value and unit not in self._factors:
            has = f"the unit {unit}" if unit else "no unit"
            raise ValueError(
                f"{excerpt(text)} has {has}, so it cannot be compared with {self._unit or 'shares'}"
            )
        if self._kind == "cost" and (simple := meant(number, value)) != value:
            value = self._floats[number] = simple
        try:
            value = self._column.transformed(value * self._factors.get(unit, 1))
        except ValueError as error:
            raise ValueError(f"{excerpt(text)} gives no {self._kind}: {error}") from None
        if not value and self._column.steps and not self._may_be_zero:
            raise ValueError(
                f"{excerpt(text)} gives a {self._kind} of 0, and it must be above zero"
            )
        return value if self._may_be_zero and not value else in_range(value, self._kind, text)
