"""The mark of a state: a hash of its number. A digest is the XOR of the marks of some states."""

from collections.abc import Callable
from functools import lru_cache

Mark = Callable[[int], int]

_GAMMA = 0x9E3779B97F4A7C15
_MASK = 2**64 - 1


def mix(value: int) -> int:
    """SplitMix64's finaliser. It permutes the 64-bit numbers, and each bit affects all others."""
    value &= _MASK
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 & _MASK
    value = (value ^ value >> 27) * 0x94D049BB133111EB & _MASK
    return value ^ value >> 31


# All peers count from 1, so the peers of a process ask for much the same numbers.
@lru_cache(maxsize=2**14)
def mixed_mark(number: int) -> int:
    return mix(number * _GAMMA)


def linear_mark(number: int) -> int:
    """The mark of version 1. Those of two pairs of consecutive numbers can cancel each other."""
    return number * _GAMMA & 2**60 - 1


MARKS: dict[int, Mark] = {1: linear_mark, 2: mixed_mark}
"""By the version of the protocol that a link speaks."""
