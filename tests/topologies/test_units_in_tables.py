"""A unit stays with its number or its title."""

from topologies.readers.units import join_units, titles_with_units


def test_units_are_joined_only_if_the_row_then_fits_its_titles():
    row = ["1", "x", "2,5", "ms", "3", "%", "radio"]
    assert join_units(row, 5) == ["1", "x", "2,5 ms", "3 %", "radio"]
    assert join_units(row, 6) == row
    assert join_units(["1", "2", "ms"], 2) == ["1", "2", "ms"]


def test_a_row_of_units_goes_into_the_titles():
    titles = titles_with_units(["a", "b", "lag", "rate", "kind"], ["-", "n/a", "[us]", "kB/s"])
    assert titles == ["a", "b", "lag (us)", "rate (kB/s)", "kind"]
