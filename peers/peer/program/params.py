"""`--param`: the parameters of a user's own algorithm."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np

from peers.base.errors import InputError
from peers.base.suggestions import suggest
from peers.peer.core.interface import Value

ParamPairs = tuple[tuple[str, Value], ...]

_WHOLE = re.compile(r"[-+]?[0-9]{1,100}")
_NUMBER = re.compile(r"[-+]?(?>[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_DENIALS = frozenset(["false", "no", "off", "none", "null", "nil", "disable", "disabled"])


def read_params(value: object) -> ParamPairs | None:
    """From values by name, or from one or more of `NAME=VALUE`."""
    if isinstance(value, Mapping):
        pairs = [(name, _plain(name, each)) for name, each in value.items()]
    elif isinstance(value, Iterable) and not isinstance(value, str):
        pairs = [_split(each) for each in value]
    else:
        pairs = [_split(value)]
    params: dict[str, Value] = {}
    for name, each in pairs:
        if not (isinstance(name, str) and name):
            raise InputError(f"{name!r} cannot be the name of a parameter")
        if name in params and params[name] != each:
            raise InputError(f"{name!r} is given twice, with different values")
        params[name] = each
    return tuple(params.items()) or None


def read_value(text: str) -> Value:
    """A number if the text is one, and otherwise the text itself."""
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else text


def remarks_on_params(params: Iterable[tuple[str, Value]] | None) -> Iterator[str]:
    """On each text that reads like a switch that is off."""
    for name, value in params or ():
        if isinstance(value, str) and value.strip().lower() in _DENIALS:
            yield (
                f"the parameter {name!r} is the text {value!r}, which Python takes for true; "
                "if it is meant as a switch that is off, give 0"
            )


def why_unknown(name: str, asked: Collection[str]) -> str:
    """For a parameter that is not among those which the peers have looked up."""
    advice = suggest(name, sorted(asked)) if asked else "the algorithm looked up none"
    return f"no peer looked up the parameter {name!r}; {advice}"


def _split(text: object) -> tuple[str, Value]:
    name, sign, value = str(text).partition("=")
    if not (isinstance(text, str) and sign and name.strip()):
        raise InputError(f"{text!r} is not NAME=VALUE, such as fanout=3")
    return name.strip(), read_value(value)


def _plain(name: object, value: object) -> Value:
    """Peers must not share an object that one of them could change."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise InputError(f"{name!r} is a {type(value).__name__}, not a number, text, a bool or None")
