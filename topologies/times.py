"""Times as exact numbers of seconds. In floats, 0.3 falls short of three windows of 0.1."""

import math
import re
from datetime import UTC, datetime, timedelta
from fractions import Fraction

Seconds = int | Fraction

# The lengths are bounded so that every time is cheap to hold exactly and fits a float.
_NUMBER = re.compile(r"[-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,2})?", re.ASCII)
# `fromisoformat` takes any character after the date, and would read an offset there as the hour.
_ISO = re.compile(r"\d{4}-?(?:\d\d-?\d\d|W\d\d-?\d)(?:[Tt ].+)?", re.ASCII)
_DATE_AND_CLOCK = re.compile(r"\d{4}-\d\d-\d\d \d\d?:\d\d(?:$|[:Z+-])")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def parse_time(field: str) -> Seconds | None:
    """The Unix time of a bare number or of an ISO date or date-time; None if it is neither."""
    if _NUMBER.fullmatch(field):
        return int(field) if field.isdigit() else Fraction(field)
    if not _ISO.fullmatch(field):
        return None
    try:
        moment = datetime.fromisoformat(field.upper())
    except ValueError:
        return None
    elapsed = moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH
    if elapsed.microseconds:
        return Fraction(elapsed // timedelta(microseconds=1), 10**6)
    return elapsed // timedelta(seconds=1)


def is_split_time(field: str, following: str) -> bool:
    """Whether two neighbouring fields are a date and its time of day."""
    return _DATE_AND_CLOCK.match(f"{field} {following}") is not None


def exact(seconds: float) -> Fraction:
    """The number that a float stands for: 1/10 for `0.1`, and 3960 for `1.1 * 3600`."""
    for digits in range(10):
        simple = Fraction(seconds).limit_denominator(10**digits)
        if math.isclose(simple, seconds, rel_tol=1e-15):
            return simple
    return Fraction(str(seconds))
