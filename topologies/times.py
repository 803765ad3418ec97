"""Times as exact numbers of seconds. In floats, 0.3 falls short of three windows of 0.1."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction

Seconds = int | Fraction
Contact = tuple[str, str, Seconds, Seconds | None]
"""Two nodes, and the file's times at which their link comes and goes. None is never."""

# The lengths are bounded so that every time is cheap to hold exactly and fits a float.
_NUMBER = re.compile(r"[-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,2})?", re.ASCII)
# `fromisoformat` takes any character after the date, and would read an offset there as the hour.
_ISO = re.compile(r"\d{4}-?(?:\d\d-?\d\d|W\d\d-?\d)(?:[Tt ].+)?", re.ASCII)
_DATE_AND_CLOCK = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d? \d\d?:\d\d(?:$|[:Z+-])")
# With the year first, the month always comes next. `01/02/2024` could be either of two days.
_YEAR_FIRST = re.compile(
    r"(\d{4})([-/.])(\d\d?)\2(\d\d?)"
    r"(?:[Tt ](\d\d?)(:[\d:.]+(?:Z|[-+][\d:]+)?)(?: UTC)?)?",
    re.ASCII,
)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNIX_TIMES = (631_152_000, 4_102_444_800)  # From 1990 to 2100.
_PER_SECOND = {"milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}
_UNIT_IN_TITLE = re.compile(
    r"(?:\b|_)(?:(m(?:illi)?)|(u|µ|μ|micro)|(n(?:ano)?))s(?:ec(?:ond)?s?)?[)\]]?$", re.IGNORECASE
)


@dataclass(frozen=True)
class Timescale:
    """Turns the times of a file into seconds since its first."""

    first: Seconds
    last: Seconds
    per_second: int = 1
    notes: tuple[str, ...] = ()

    @property
    def start_s(self) -> float:
        return float(self.first / self.per_second)

    @property
    def length(self) -> Seconds:
        return self.elapsed(self.last)

    def elapsed(self, time: Seconds) -> Seconds:
        ticks = time - self.first
        return ticks if self.per_second == 1 else Fraction(ticks, self.per_second)


def timescale(first: Seconds, last: Seconds, title: str = "") -> Timescale:
    """Times are seconds, unless `title` names a finer unit, or they are recent dates only in one.

    As seconds, the least of those dates would lie 20,000 years ahead.
    """
    for unit, per_second in _PER_SECOND.items():
        if _UNIX_TIMES[0] * per_second <= first and last <= _UNIX_TIMES[1] * per_second:
            day = (_EPOCH + timedelta(seconds=first // per_second)).date()
            note = f"read the times as {unit} since 1970, so the first is on {day}"
            return Timescale(first, last, per_second, (note,))
    if (named := _UNIT_IN_TITLE.search(title)) and named.lastindex:
        unit, per_second = list(_PER_SECOND.items())[named.lastindex - 1]
        note = f"read the times as {unit}, going by their title"
        return Timescale(first, last, per_second, (note,))
    return Timescale(first, last)


def parse_time(field: str) -> Seconds | None:
    """The Unix time of a bare number or of a date with its year first; otherwise None."""
    if _NUMBER.fullmatch(field):
        return int(field) if field.isdigit() else Fraction(field)
    if (moment := _iso_moment(field) or _loose_moment(field)) is None:
        return None
    elapsed = moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH
    if elapsed.microseconds:
        return Fraction(elapsed // timedelta(microseconds=1), 10**6)
    return elapsed // timedelta(seconds=1)


def _iso_moment(field: str) -> datetime | None:
    try:
        return datetime.fromisoformat(field.upper()) if _ISO.fullmatch(field) else None
    except ValueError:
        return None


def _loose_moment(field: str) -> datetime | None:
    """A date as spreadsheets write it, such as `2024/3/1 9:00`."""
    if not (parts := _YEAR_FIRST.fullmatch(field)):
        return None
    year, _, month, day, hour, rest = parts.groups()
    return _iso_moment(f"{year}-{month:0>2}-{day:0>2}" + (f"T{hour:0>2}{rest}" if hour else ""))


def is_split_time(field: str, following: str) -> bool:
    """Whether two neighbouring fields are a date and its time of day."""
    return " " not in field and _DATE_AND_CLOCK.match(f"{field} {following}") is not None


def exact(seconds: float) -> Fraction:
    """The number that a float stands for: 1/10 for `0.1`, and 3960 for `1.1 * 3600`."""
    for digits in range(10):
        simple = Fraction(seconds).limit_denominator(10**digits)
        if math.isclose(simple, seconds, rel_tol=1e-15):
            return simple
    return Fraction(str(seconds))
