"""Clients' inputs, drawn from the `workload` of a user's class."""

import random
from collections.abc import Sequence

from peers.base.errors import InputError, blame
from peers.peer.program.traits import Traits

_SPARE_DRAWS = 12


def input_from(
    traits: Traits, rng: random.Random, running: Sequence[str]
) -> tuple[str, str] | None:
    """A running peer and a text, unless there is no workload or it has no input this time."""
    if traits.workload is None:
        return None
    who = f"{traits.name}.workload"
    try:
        given = traits.workload(rng, list(running))
    except (Exception, SystemExit) as error:
        raise blame(who, error) from error
    if given is None:
        return None
    if (problem := _problem(given, running)) is not None:
        raise InputError(f"{who} returned {given!r:.80}, but {problem}")
    return given[0], given[1]


def racing_inputs(
    traits: Traits, rng: random.Random, nodes: Sequence[str], count: int
) -> list[tuple[str, str]]:
    """Up to so many inputs. The second differs from the first as much as the workload lets it."""
    drawn = [each for _ in range(count + _SPARE_DRAWS) if (each := input_from(traits, rng, nodes))]
    if len(drawn) > 1:
        (node, text), others = drawn[0], drawn[1:]
        second = max(others, key=lambda other: (other[0] != node, other[1] != text))
        others.remove(second)
        drawn[1:] = [second, *others]
    return drawn[:count]


def _problem(given: object, running: Sequence[str]) -> str | None:
    if not (isinstance(given, tuple | list) and len(given) == 2):
        return "it must return a pair (node, text), or None for no input"
    node, text = given
    if not (isinstance(node, str) and node in running):
        return "the node must be one of `nodes`, which are the names of the running peers"
    if not isinstance(text, str):
        return f"the input must be text, and not of type {type(text).__name__}"
    if "\n" in text or "\r" in text:
        return "a command is one line, so an input cannot hold a line break"
    return None
