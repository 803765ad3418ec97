"""What a user's class declares about itself: how it is run, and how it is judged."""

import inspect
import math
import numbers
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from peers.base.errors import InputError, blame
from peers.peer.core.interface import Algorithm
from peers.peer.program.plugin import Plugin, algorithm_of

Hook = Callable[..., Any]

_HOOK_ARGUMENTS = {"invariant": ("graph", "values", "memory"), "workload": ("rng", "nodes")}
_METHOD_ARGUMENTS = {"forge": ("self", "to", "message"), "corrupt": ("self",)}


@dataclass(frozen=True)
class Traits:
    """The defaults are those of a swarm without an algorithm of the user's."""

    name: str = ""
    never_quiet: bool = False
    grace_s: float = Algorithm.grace_s
    raw_links: bool = False
    check: Hook | None = None
    invariant: Hook | None = None
    workload: Hook | None = None
    uses_measures: tuple[str, ...] = ()
    own_params: tuple[str, ...] = ()
    must_happen: tuple[str, ...] = ()
    chooses_links: bool = False
    forges: bool = False
    corrupts: bool = False

    def judges_links(self, *, measured: bool) -> bool:
        """Whether the peers' own changes of links are left to `check`, and so need not end.

        Built-in measures are exact only on a graph that stands still, so not beside them.
        """
        return self.chooses_links and self.never_quiet and self.check is not None and not measured


def traits_of(plugin: Plugin | None) -> Traits:
    """A class may use these names for things of its own, so only the documented forms count."""
    if plugin is None:
        return Traits()
    algorithm = algorithm_of(plugin)
    name, never_quiet = algorithm.__name__, algorithm.never_quiet is True
    grace_s: object = algorithm.grace_s if never_quiet else Algorithm.grace_s
    if not (isinstance(grace_s, numbers.Real) and 0 <= float(grace_s) < math.inf):
        raise InputError(f"{name}.grace_s must be a number of seconds, not {grace_s!r}")
    return Traits(
        name,
        never_quiet,
        float(grace_s),
        algorithm.raw_links is True,
        algorithm.check if _overrides(algorithm, "check") else None,
        _hook(algorithm, "invariant"),
        _hook(algorithm, "workload"),
        _names(algorithm.uses_measures),
        _names(algorithm.own_params),
        _names(algorithm.must_happen),
        algorithm.chooses_links is True,
        _has_method(algorithm, "forge"),
        _has_method(algorithm, "corrupt"),
    )


def near_misses(plugin: Plugin | None) -> Iterator[str]:
    """A remark on each member that looks as if it was meant for a hook, but does not count."""
    if plugin is None:
        return
    algorithm = algorithm_of(plugin)
    for name, arguments in _HOOK_ARGUMENTS.items():
        if _overrides(algorithm, name) and _hook(algorithm, name) is None:
            member = getattr(algorithm, name)
            takes = inspect.signature(member).parameters if inspect.isroutine(member) else ()
            if arguments[0] in takes or len(set(takes) - {"self", "cls"}) == len(arguments):
                yield (
                    f"the swarm never calls {algorithm.__name__}.{name}, as it is not a "
                    f"@classmethod that takes ({', '.join(arguments)})"
                )


class Objection(str):
    """Why a `check` or an `invariant` fails."""

    lines: tuple[int, ...] = ()
    """The lines that led to the failed assertion. They tell it from the others."""


def objection(who: str, assertions: Hook, *arguments: object) -> Objection | None:
    """Call a `check` or an `invariant`, and say why it fails, if it does."""
    try:
        outcome = assertions(*arguments)
    except AssertionError as error:
        why = Objection(
            f"{who}: {str(error) or traceback.extract_tb(error.__traceback__)[-1].line}"
        )
        why.lines = tuple(line for _, line in traceback.walk_tb(error.__traceback__))
        return why
    except (Exception, SystemExit) as error:
        raise blame(who, error) from error
    # One that returns its verdict by mistake must not pass in silence.
    passed = outcome is None or (isinstance(outcome, bool | np.bool_) and outcome)
    return None if passed else Objection(f"{who} returned {outcome!r}")


def _names(declared: object) -> tuple[str, ...]:
    """A tuple of names, or one name whose comma was forgotten."""
    names = (declared,) if isinstance(declared, str) else declared
    if isinstance(names, tuple | list | set) and all(isinstance(name, str) for name in names):
        return tuple(sorted(names))
    return ()


def _overrides(algorithm: type[Algorithm], name: str) -> bool:
    return inspect.getattr_static(algorithm, name) is not vars(Algorithm)[name]


def _hook(algorithm: type[Algorithm], name: str) -> Hook | None:
    declared = inspect.getattr_static(algorithm, name)
    if not (_overrides(algorithm, name) and isinstance(declared, classmethod)):
        return None
    hook: Hook = getattr(algorithm, name)
    try:
        inspect.signature(hook).bind(*_HOOK_ARGUMENTS[name])
    except TypeError:
        return None
    return hook


def _has_method(algorithm: type[Algorithm], name: str) -> bool:
    declared = inspect.getattr_static(algorithm, name)
    if not (_overrides(algorithm, name) and inspect.isfunction(declared)):
        return False
    try:
        inspect.signature(declared).bind(*_METHOD_ARGUMENTS[name])
    except TypeError:
        return False
    return True
