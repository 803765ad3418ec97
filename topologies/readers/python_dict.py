"""The attributes that NetworkX writes after a link, as `{'weight': 2, 'kind': 'radio'}`."""

import re

# A NumPy number is written as `np.float64(0.5)`.
_ENTRY = re.compile(r"'([^']++)':\s*+(?:np\.\w++\()?(?:'([^']*+)'|([^,})]*+))")


def entries(written: str) -> dict[str, str]:
    """Each value stays text, so that no digit of a number is lost."""
    return {
        key: quoted or ("" if bare == "None" else bare)
        for key, quoted, bare in _ENTRY.findall(written)
    }
