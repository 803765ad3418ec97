"""Suggesting what a user meant by a word that is not known."""

import difflib
from collections.abc import Iterable

_COMPARED_CHARS = 100  # Comparing two words takes quadratic time.


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of an error message: the nearest choice, or else a few of them."""
    known = list(choices)
    lowered = {choice[:_COMPARED_CHARS].lower(): choice for choice in known}
    if close := difflib.get_close_matches(word[:_COMPARED_CHARS].lower(), lowered, n=1):
        return f"did you mean {lowered[close[0]]!r}?"
    shown = known if len(known) <= 25 else [*known[:5], "..."]
    return f"choose from {', '.join(shown)}" if shown else "there are none"
