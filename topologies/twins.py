"""Names that were likely not meant so: two for one node, or a spreadsheet's error for none."""

import re
import unicodedata

from topologies.errors import excerpt
from topologies.graph import counted

_OTHER_WIDTH = re.compile("[\u00a0\u3000\uff01-\uff5e]")  # Wide letters and no-break spaces.
_WHOLE_FLOAT = re.compile(r"(?<![^\0])(-?\d+)\.0+(?![^\0])")
_ERRORS = frozenset(["#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!"])


def error_notes(names: tuple[str, ...]) -> list[str]:
    """The note on a name such as `#N/A`, which joins all the rows whose look-up failed."""
    return [
        f"read {excerpt(name)} as a node, though it is a spreadsheet's error; correct those cells"
        for name in sorted(_ERRORS.intersection(names))
    ]


def twin_notes(names: tuple[str, ...]) -> list[str]:
    """The note on names such as `2` and `2.0`, or `mill` and `MILL`, if there are any."""
    joined = "\0".join(names)  # One pass over all the names is far quicker than one for each.
    plain = _plain(joined)
    if plain == joined or len(set(keys := plain.split("\0"))) == len(keys):
        return []
    firsts: dict[str, str] = {}
    twins = [(first, n) for n in names if (first := firsts.setdefault(_plain(n), n)) != n]
    if not twins:
        return []
    one, other = twins[0]
    cause = "a no-break space" if "\u00a0" in one + other else "how they are written"
    more = f", and so with {counted(len(twins) - 1, 'more name')}" if twins[1:] else ""
    return [f"kept {excerpt(one)} and {excerpt(other)} apart, which differ only in {cause}{more}"]


def _plain(names: str) -> str:
    if not names.isascii():
        names = _OTHER_WIDTH.sub(lambda sign: unicodedata.normalize("NFKC", sign[0]), names)
    names = names.lower().replace(".\0", "\0").removesuffix(".")
    return _WHOLE_FLOAT.sub(r"\1", names) if ".0" in names else names
