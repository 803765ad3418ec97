"""A link's cost or strength as a user writes it."""

import re
from fractions import Fraction

from peers.base.errors import InputError

MILLIONTHS = 10**6
WEIGHT_KINDS = ("cost", "strength")

_POWERS = {"cost": 15, "strength": 100}  # A value is from 1e-15 to 1e15, and so on.
_DECIMAL = r"\+?(?:[0-9]{1,400}\.?[0-9]{0,400}|\.[0-9]{1,400})(?:[eE][-+]?[0-9]{1,3})?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:/({_DECIMAL}))?")


def read_weight(text: str, kind: str) -> Fraction:
    """A `cost` or a `strength`, written as a decimal or a fraction."""
    return in_range(read_exactly(text, kind), kind, text)


def read_exactly(text: str, kind: str) -> Fraction:
    """A number from zero up, from which a `cost` or a `strength` will be made."""
    if not text:
        raise InputError(f"it is missing, and every link needs a {kind}")
    match = _NUMBER.fullmatch(text)
    if not match or not (below := Fraction(match[2] or 1)):
        raise _not_a_weight(text, kind)
    return Fraction(match[1]) / below


def in_range(value: Fraction, kind: str, text: str) -> Fraction:
    if not value:
        raise _not_a_weight(text, kind)
    if not Fraction(1, 10 ** (power := _POWERS[kind])) <= value <= 10**power:
        raise InputError(f"a {kind} is from 1e-{power} to 1e{power}, not {_excerpt(text)}")
    return value


def _not_a_weight(text: str, kind: str) -> InputError:
    return InputError(
        f"{_excerpt(text)} is not a {kind}; expected a finite number above zero, "
        "such as 2, 0.5 or 1/3"
    )


def _excerpt(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "...")
