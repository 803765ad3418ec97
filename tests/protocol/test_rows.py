"""Patches on rows, against plain dictionaries."""

import random
import struct

import pytest

from protocol.rows import Dependency, Level, Patch


def row_of(entries, *, kind=Level, counted=True):
    ids = sorted(entries)
    values = [entries[id] for id in ids] if counted else []
    return kind(struct.pack(f"<{len(ids)}I", *ids), struct.pack(f"<{len(values)}d", *values))


def edited(entries, universe, rng):
    """A copy with a few entries removed, added or changed; often just one of the three."""
    entries = dict(entries)
    for id in rng.sample(sorted(entries), rng.choice([0, 0, 1, 5])):
        del entries[id]
    for pool in (universe, sorted(entries)):
        for id in rng.sample(pool, rng.choice([0, 0, 1, 5])):
            entries[id] = rng.uniform(1, 9)
    return entries


@pytest.mark.parametrize("counted", [True, False], ids=["with values", "ids only"])
@pytest.mark.parametrize("kind", [Level, Dependency])
def test_a_patch_turns_the_old_row_into_the_new(kind, counted):
    rng = random.Random(0)
    for _ in range(200):
        universe = [0, 2**32 - 1, *rng.sample(range(1, 2**32 - 1), 60)]
        before = {id: rng.uniform(1, 9) for id in rng.sample(universe, 40)}
        after = edited(before, universe, rng)
        old, new = (row_of(each, kind=kind, counted=counted) for each in (before, after))

        patch = Patch.between(old, new, base=7)

        patch.validate()
        assert (patch.of, patch.base) == (kind.kind, 7)
        assert patch.gone == row_of(before.keys() - after.keys(), counted=False).ids
        assert patch.apply(old) == new


def test_a_patch_holds_only_what_changed():
    before = dict.fromkeys(range(100), 1)
    patch = Patch.between(row_of(before), row_of({**before, 50: 2}), base=1)
    assert Level(patch.ids, patch.values) == row_of({50: 2})


def test_there_is_no_patch_where_the_whole_row_is_as_small():
    assert Patch.between(row_of({1: 1, 2: 1}), row_of({1: 1, 2: 2}), base=1) is None
    old, new = (row_of(dict.fromkeys(range(start, start + 50), 1)) for start in (0, 50))
    assert Patch.between(old, new, base=1) is None


def test_the_shortest_rows_are_patched_on_request():
    old, new = row_of({1: 1}), row_of({2: 3})
    assert Patch.between(old, new, base=1, even_short=True).apply(old) == new
    assert Patch.between(row_of({}), new, base=1, even_short=True) is None


@pytest.mark.parametrize("base", [row_of({}), row_of({1: 1}, counted=False)])
def test_a_patch_refuses_a_base_that_it_cannot_be_for(base):
    change = row_of({1: 2})
    with pytest.raises(ValueError, match="does not fit"):
        Patch("level", 1, b"", change.ids, change.values).apply(base)
