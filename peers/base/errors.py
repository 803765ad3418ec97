"""Errors that a user can meet."""

import contextlib
import traceback
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from peers.base.result import Result


class PeersError(Exception):
    """Base of all errors that a swarm raises."""

    sweep: Any = None
    """From `peers.sweep`, a `SweepResult` of the runs that had finished, if any had."""


class InputError(PeersError, ValueError):
    """An option, a command or a file cannot be used. Nothing has been changed."""


class UnsettledError(PeersError):
    """The swarm did not settle within the timeout."""

    result: "Result | None" = None
    """The values so far, when it comes from the Python API."""


class CheckError(PeersError):
    """The peers' values differ from the reference."""

    errors: Mapping[str, float] = MappingProxyType({})
    """Each column's error, as `Swarm.errors` gives them."""

    scenario: str | None = None
    """From `peers.chaos`, the text of the shrunk scenario."""

    seed: int | None = None
    """The seed with which that scenario fails."""


class InvariantError(CheckError):
    """An algorithm's `invariant` did not hold. The swarm stopped at that instant."""

    peer: str | None = None
    """The peer whose step broke it. With workers, that is not known."""

    time_s = 0.0
    """When it broke, on the swarm's clock."""

    lines: tuple[int, ...] = ()
    """The source lines that led to the failed assertion, which tell it from the others."""

    result: "Result | None" = None
    """The values at that instant, when it comes from the Python API."""

    culprits: tuple[tuple[str, float], ...] = ()
    """With an event log: the other peers whose values it rests on, and when those changed."""


class WorkerError(PeersError):
    """A worker died, or a cluster cannot be used."""

    result: "Result | None" = None
    """From `run`, the values of the peers that were left."""


class AlgorithmError(PeersError):
    """An algorithm raised an exception. Within one process, that is the `__cause__`."""

    trace = ""
    """Its traceback, as text."""

    peer: str | None = None
    """The name of the peer that raised it, if one did."""


@contextlib.contextmanager
def concerning(what: str) -> Iterator[None]:
    """Put the option or the place in front of an InputError's message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def stopped() -> PeersError:
    """The error for a caller that is still waiting when its swarm ends."""
    return PeersError("the swarm has stopped")


def blame(who: str, error: BaseException) -> AlgorithmError:
    failure = AlgorithmError(f"{who} raised {type(error).__name__}: {error}")
    failure.trace = "".join(traceback.format_exception(error))
    failure.__cause__ = error
    return failure
