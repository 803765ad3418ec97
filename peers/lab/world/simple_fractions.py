"""The simple fraction that a printed float stands for, such as 1/3 for 0.3333333333333333."""

import math
import re
from fractions import Fraction

_DECIMAL = re.compile(r"\+?(\d*)\.?(\d*)(?:[eE][-+]?\d+)?")
_SPREADSHEET_DIGITS, _FLOAT_DIGITS = 15, 17
_FEWEST_DIGITS = 12  # Zeros at the end are not printed.
_FLOAT_ERROR = 1e-15  # A few roundings, as after a short sum.
# Numerator times denominator. A random float hardly ever lies so near to such a fraction.
_MOST_PRODUCT = 10**9


def meant(text: str, value: Fraction) -> Fraction:
    """`value`, which `text` spells exactly, unless that is a float's form of a simpler number."""
    if value.denominator == 1 or not (match := _DECIMAL.fullmatch(text)):
        return value
    digits = (match[1] + match[2]).lstrip("0")
    if len(digits) < _FEWEST_DIGITS or not 1e-100 < value < 1e100:
        return value
    mantissa, _, power = f"{float(value):.{len(digits) - 1}e}".partition("e")
    if len(digits) > _FLOAT_DIGITS and mantissa.replace(".", "") != digits:
        return value  # No float prints like this, so every digit is meant.
    error = _FLOAT_ERROR + 0.5 / int(digits.ljust(_SPREADSHEET_DIGITS, "0"))
    for unit in (Fraction(1), Fraction(10) ** int(power)):
        if simple := _convergent(value / unit, error):
            return simple * unit
    return value


def _convergent(value: Fraction, error: float) -> Fraction | None:
    """The first of its continued fraction that is within this relative error, if it is simple."""
    (above, below), target = value.as_integer_ratio(), float(value)
    p, q, last_p, last_q = 1, 0, 0, 1
    while below:
        term, above, below = above // below, below, above % below
        p, q, last_p, last_q = term * p + last_p, term * q + last_q, p, q
        if p * q > _MOST_PRODUCT:
            break
        if math.isclose(p / q, target, rel_tol=error):
            return Fraction(p, q)
    return None
