"""Errors that a user can meet, and a way to suggest what they meant."""

import difflib
from collections.abc import Iterable


class PeersError(Exception):
    """Base of all errors that a swarm raises."""


class InputError(PeersError, ValueError):
    """An option, a command or a file cannot be used. Nothing has been changed."""


class UnsettledError(PeersError):
    """The swarm did not settle within the timeout."""


class CheckError(PeersError):
    """The peers' values differ from the reference."""


class AlgorithmError(PeersError):
    """An algorithm raised an exception in a peer. That exception is the `__cause__`."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of an error message: the nearest choice, or else a few of them."""
    known = list(choices)
    lowered = {choice.lower(): choice for choice in known}
    if close := difflib.get_close_matches(word.lower(), lowered, n=1):
        return f"did you mean {lowered[close[0]]!r}?"
    shown = known if len(known) <= 25 else [*known[:5], "..."]
    return f"choose from {', '.join(shown)}" if shown else "there are none"
