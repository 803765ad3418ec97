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
    if not text:
        raise InputError(f"it is missing, and every link needs a {kind}")
    match, power = _NUMBER.fullmatch(text), _POWERS[kind]
    above, below = map(Fraction, match.groups("1")) if match else (Fraction(0), Fraction(1))
    if not (above and below):
        raise InputError(
            f"{_excerpt(text)} is not a {kind}; expected a finite number above zero, "
            "such as 2, 0.5 or 1/3"
        )
    if not Fraction(1, 10**power) <= (value := above / below) <= 10**power:
        raise InputError(f"a {kind} is from 1e-{power} to 1e{power}, not {_excerpt(text)}")
    return value


def _excerpt(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "...")
