"""Quantities as users write them: `20ms`, `10%`, `5/s`, `1MB/s`. Zero needs no unit."""

import math
import re
from collections.abc import Mapping

from peers.base.errors import InputError

_SECONDS = {"ms": 1e-3, "s": 1.0, "m": 60.0, "h": 3600.0, "d": 86400.0, "w": 604800.0}
_PER_SECOND = {f"/{unit}": 1 / seconds for unit, seconds in _SECONDS.items()}
_BYTES_PER_SECOND = {"B/s": 1.0, "kB/s": 1e3, "KB/s": 1e3, "MB/s": 1e6, "GB/s": 1e9}
_QUANTITY = re.compile(r"((?>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?))\s*+(.*)")


def duration(value: str | float) -> float:
    """In seconds. A Python number is taken as seconds."""
    return _quantity(value, _SECONDS, "a duration", "s")


def fraction(value: str | float) -> float:
    """From 0 to 1. A Python number is taken as a fraction."""
    if isinstance(value, str) and re.fullmatch(r"0?\.(?=\d*[1-9])\d++", value):
        raise InputError(f"{value!r} needs a unit: did you mean {float(value) * 100:g}%?")
    share = _quantity(value, {"%": 0.01}, "a percentage", "%")
    if share > 1:
        raise InputError(f"{value!r} is above 100%: give 0% to 100%")
    return share


def signed_fraction(value: str) -> float:
    """A percentage of any size, which may be negative."""
    if match := re.fullmatch(r"-([\d.].*)", value):
        if not match[1].endswith("%") and match[1].strip("0."):
            raise InputError(f"{value!r} is not a percentage, such as -5%")
        return -signed_fraction(match[1])
    return _quantity(value, {"%": 0.01}, "a percentage", "%")


def number(value: str) -> float:
    """A number without a unit."""
    match = _QUANTITY.fullmatch(value.strip())
    if match is None or match[2] or not math.isfinite(float(match[1])):
        raise InputError(f"{value!r} is not a plain number, such as 5")
    return float(match[1])


def rate(value: str | float) -> float:
    """Events a second."""
    return _quantity(value, _PER_SECOND, "a rate", "/s")


def bandwidth(value: str | float) -> float:
    """Bytes a second."""
    return _quantity(value, _BYTES_PER_SECOND, "a bandwidth", "kB/s")


def speed(value: str | float) -> float:
    """How many times as fast as the clock."""
    return _quantity(value, {"x": 1.0}, "a speed", "x")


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


def _quantity(value: str | float, units: Mapping[str, float], what: str, usual: str) -> float:
    if isinstance(value, int | float):
        amount = float(value)
    elif isinstance(value, str) and (match := _QUANTITY.fullmatch(value.strip())):
        number, unit = match.groups()
        if not unit and float(number) != 0:
            raise InputError(f"{value!r} needs a unit: did you mean {number}{usual}?")
        if unit and unit not in units:
            raise InputError(f"{value!r} is not {what}: the units are {', '.join(units)}")
        amount = float(number) * units.get(unit, 0.0)
    else:
        raise InputError(f"{value!r} is not {what}, such as 5{usual}")
    if amount < 0 or not math.isfinite(amount):
        raise InputError(f"{value!r} is not {what}: it must be finite and not negative")
    return amount
