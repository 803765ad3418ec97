"""Quantities as users write them in files, flags and commands: `20ms`, `10 %`, `5/s`, `10mbit`.

This is the only table of units. Their sizes are fractions, so that a cost converts exactly.
Zero needs no unit.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from peers.base.errors import InputError


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity, such as a duration."""

    what: str
    sizes: Mapping[str, Fraction]
    """Each spelling of each unit, with its size in the unit that the code uses."""
    listed: str
    """The units that an error names."""
    usual: str
    least: float = 0.0
    most: float = math.inf
    limits: str = ""
    """`least` and `most` in words. Beyond them, a clock's arithmetic fails. Zero is allowed."""

    def read(self, value: str | float, implied: str = "") -> float:
        """A Python number is in the code's unit. Text without a unit has the `implied` one."""
        if isinstance(value, int | float):
            amount = float(value) if abs(value) < 1e308 else math.inf
        elif isinstance(value, str) and (parts := split(value)):
            number, unit = parts[0], parts[1] or implied
            if not unit and float(number) != 0:
                raise InputError(f"{value!r} needs a unit: did you mean {number}{self.usual}?")
            if unit and unit not in self.sizes:
                raise InputError(f"{value!r} is not {self.what}: the units are {self.listed}")
            amount = float(number) * float(self.sizes.get(unit, 0))
        else:
            raise InputError(f"{value!r} is not {self.what}, such as 5{self.usual}")
        if amount < 0 or not math.isfinite(amount):
            raise InputError(f"{value!r} is not {self.what}: it must be finite and not negative")
        if amount and not self.least <= amount <= self.most:
            raise InputError(f"{value!r} is out of range: {self.what} is {self.limits}")
        return amount


def _sizes(spellings: Mapping[str, int | str]) -> dict[str, Fraction]:
    return {unit: Fraction(size) for units, size in spellings.items() for unit in units.split()}


_SECONDS = _sizes(
    {
        "ns nsec nsecs nanos nanosecond nanoseconds": "1e-9",
        "us µs μs usec usecs µsec μsec micros microsecond microseconds": "1e-6",
        "ms msec msecs millis millisecond milliseconds": "1e-3",
        "s sec secs second seconds": 1,
        "m min mins minute minutes": 60,
        "h hr hour hours": 3600,
        "d day days": 86400,
        "w week weeks": 604800,
    }
)
_PREFIXES = _sizes(
    {"k K": 10**3, "M": 10**6, "G": 10**9, "T": 10**12, "Ki": 2**10, "Mi": 2**20, "Gi": 2**30}
) | {"": Fraction(1)}
_BYTES = _sizes({"B/s Bps": 1, "bit bit/s bits/s bits/sec b/s bps": "1/8"})
# netem writes `mbit` in lower case. Its `mbps` counts bytes and most people's counts bits, so
# that spelling is left out.
_BYTES_PER_SECOND = {
    spelled + unit: factor * size
    for prefix, factor in _PREFIXES.items()
    for unit, size in _BYTES.items()
    for spelled in (prefix, prefix.lower() if "bit" in unit else prefix)
}

DURATION = Dimension(
    "a duration",
    _SECONDS,
    "ns, us, ms, s, m, h, d, w",
    "s",
    most=1e10,
    limits="at most 1e10s, which is over 300 years",
)
DELAY = replace(DURATION, what="a delay", most=604800.0, limits="at most 1w")
"""Heartbeats go on while a message or a round is awaited, so a long delay is not skipped."""
RATE = Dimension(
    "a rate",
    {f"/{unit}": 1 / seconds for unit, seconds in _SECONDS.items()},
    "/ms, /s, /m, /h, /d, /w",
    "/s",
    1e-10,
    1e10,
    "from 1e-10/s to 1e10/s",
)
BANDWIDTH = Dimension(
    "a bandwidth",
    _BYTES_PER_SECOND,
    "B/s, kB/s, MB/s, GB/s for bytes, and kbit, mbit, gbit or kbps, Mbps, Gbps for bits",
    "kB/s",
    1e-3,
    1e18,
    "from 0.001B/s to 1e18B/s",
)
SPEED = Dimension("a speed", _sizes({"x": 1}), "x", "x", 1e-6, 1e15, "from 1e-6x to 1e15x")
SHARE = Dimension(
    "a percentage",
    _sizes({"% percent pct perc percentage": "1e-2", "‰ permille": "1e-3", "ppm": "1e-6"}),
    "%, ‰, ppm",
    "%",
)
LENGTH = Dimension(
    "a length",
    _sizes({"mm": "1e-3", "cm": "1e-2", "m": 1, "km": 1000, "ft": "0.3048", "mi": "1609.344"}),
    "mm, cm, m, km, ft, mi",
    "km",
)
DIMENSIONS = (DURATION, RATE, BANDWIDTH, SPEED, SHARE, LENGTH)

_QUANTITY = re.compile(r"((?>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?))\s*+(.*)")
_BRACKETED = re.compile(r"[(\[]\s*+(?:in )?([^()\[\]]++)[)\]]")
_TITLE_WORD = re.compile(r"[%‰]|[A-Z]?[a-zµμ]+|[A-Z]+(?![a-z])")
# In a title these are seldom units: `rtt_min` is a minimum, and `w` is a weight.
_NO_UNIT_IN_TITLES = {"m", "min", "h", "hr", "d", "w", "x", "second", "hour", "day", "week"}


def split(text: str) -> tuple[str, str] | None:
    """The number and what follows it, both as written. None if no number comes first."""
    match = _QUANTITY.fullmatch(text.strip())
    return None if match is None else (match[1], match[2])


def is_unit(word: str) -> bool:
    return any(word in dimension.sizes for dimension in DIMENSIONS)


def unit_in_title(title: str, dimension: Dimension) -> str:
    """The unit that a title such as `delay_us`, `rttMs` or `Loss (%)` names, or an empty string."""
    sizes, words = dimension.sizes, _TITLE_WORD.findall(title)
    for inside in map(str.strip, _BRACKETED.findall(title)):
        if inside in sizes and inside != "min":
            return inside
    spelled = (word if word in sizes else word.lower() for word in words)
    found = [word for word in spelled if word in sizes and word not in _NO_UNIT_IN_TITLES]
    # An `s` counts only at the end of a longer title, and not as the end of a rate, as in `kB/s`.
    if len(words) < 2 or words[-1].lower() != "s" or is_unit(f"{words[-2]}/s"):
        found = [word for word in found if word != "s"]
    return found[-1] if found else ""


def duration(value: str | float) -> float:
    """In seconds. A Python number is taken as seconds."""
    return DURATION.read(value)


def delay(value: str | float) -> float:
    """A duration that a message or a round takes."""
    return DELAY.read(value)


def fraction(value: str | float) -> float:
    """From 0 to 1. A Python number is taken as a fraction."""
    if isinstance(value, str) and re.fullmatch(r"0?\.(?=\d*[1-9])\d++", value):
        raise InputError(f"{value!r} needs a unit: did you mean {float(value) * 100:g}%?")
    share = SHARE.read(value)
    if share > 1:
        raise InputError(f"{value!r} is above 100%: give 0% to 100%")
    return share


def signed_fraction(value: str) -> float:
    """A percentage of any size, which may be negative."""
    if match := re.fullmatch(r"-([\d.].*)", value):
        if not match[1].endswith("%") and match[1].strip("0."):
            raise InputError(f"{value!r} is not a percentage, such as -5%")
        return -signed_fraction(match[1])
    return SHARE.read(value)


def number(value: str) -> float:
    """A number without a unit."""
    parts = split(value)
    if parts is None or parts[1] or not math.isfinite(float(parts[0])):
        raise InputError(f"{value!r} is not a plain number, such as 5")
    return float(parts[0])


def rate(value: str | float) -> float:
    """Events a second."""
    return RATE.read(value)


def bandwidth(value: str | float) -> float:
    """Bytes a second."""
    return BANDWIDTH.read(value)


def speed(value: str | float) -> float:
    """How many times as fast as the clock."""
    return SPEED.read(value)


def show_duration(seconds: float) -> str:
    """To three or four figures, in a form that `duration` reads."""
    if seconds < 1:
        return f"{seconds * 1000:.4g}ms"
    return f"{seconds:.3g}s" if seconds < 100 else f"{seconds:.0f}s"


def show_time(seconds: float) -> str:
    """An instant on the swarm's clock, to the quantum of virtual time."""
    return f"{seconds:.4f}".rstrip("0").removesuffix(".") + "s"


def show_bytes(count: float) -> str:
    for unit in ("B", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.1f} TB"
