"""The ways in which a scenario could be simpler. Each gives candidates, the boldest first."""

import contextlib
import math
import re
from collections.abc import Iterator

from peers.base.errors import InputError
from peers.lab.world.commands import Command, Trait, verbs_with
from peers.lab.world.language import parse, parse_words
from peers.lab.world.words import split_words

Scenario = list[Command]

_MILDER_IF_SMALLER = verbs_with(Trait.MILDER_IF_SMALLER)
_NUMBER = re.compile(r"(-?)(\d+\.?\d*)(ms|s|%|/s|)")
_SHORT_WAIT_S = 0.001
_LONGEST_CLAUSE = 4  # words, as in `between A B oneway`


def size(scenario: Scenario) -> tuple[int, int, int, float]:
    """Every candidate that is kept lowers this, so shrinking ends."""
    words = [word for command in scenario for word in split_words(command.text)]
    amounts = (abs(each) for c in scenario for each in (c.amount, *c.keywords.values()))
    actions = sum(command.verb != "wait" for command in scenario)
    return len(scenario), actions, len(words), math.fsum(amounts)


def wait(seconds: float) -> Command:
    return parse(f"wait {max(1, math.ceil(seconds * 10_000 - 1e-6)) / 10:.12g}ms")


def without_groups(scenario: Scenario) -> Iterator[Scenario]:
    """Without all commands of one verb, or all that name one peer."""
    for verb in dict.fromkeys(command.verb for command in scenario):
        yield [command for command in scenario if command.verb != verb]
    for name in dict.fromkeys(name for command in scenario for name in command.nodes[:1]):
        yield [command for command in scenario if name not in command.nodes]


def with_a_wait_instead(scenario: Scenario, lasted_s: list[float]) -> Iterator[Scenario]:
    """A command such as `tell` takes a moment, and may be needed for that alone."""
    for at, command in enumerate(scenario[:-1]):
        if lasted_s[at] and command.verb not in ("wait", "settle", "check"):
            for seconds in (_SHORT_WAIT_S, lasted_s[at]):
                yield [*scenario[:at], wait(seconds), *scenario[at + 1 :]]


def with_waits_merged(scenario: Scenario) -> Iterator[Scenario]:
    for at in range(len(scenario) - 1):
        first, second = scenario[at : at + 2]
        if first.verb == second.verb == "wait":
            yield [*scenario[:at], wait(first.amount + second.amount), *scenario[at + 2 :]]


def with_fewer_words(command: Command) -> Iterator[Command]:
    """Without an optional clause, or some of the names in a list. An input is left as it is."""
    words, fixed = split_words(command.text), len(command.verb.split())
    if command.verb == "tell":
        return
    half = (len(words) - fixed) // 2
    for length in sorted({half, *range(1, _LONGEST_CLAUSE + 1)} - {0}, reverse=True):
        for at in range(fixed, len(words) - length + 1):
            for shorter in _parsed([*words[:at], *words[at + length :]]):
                same = shorter.amount == command.amount and shorter.kind == command.kind
                if same and set(shorter.nodes) <= set(command.nodes):
                    yield shorter


def with_smaller_numbers(command: Command) -> Iterator[Command]:
    words = split_words(command.text)
    for at, word in enumerate(words if command.verb in _MILDER_IF_SMALLER else ()):
        if match := _NUMBER.fullmatch(word):
            sign, digits, unit = match.groups()
            for number in _rounder(float(digits)):
                text = f"{sign}{number:.12g}{unit}"
                for smaller in _parsed([*words[:at], text, *words[at + 1 :]]):
                    if (smaller.nodes, smaller.kind) == (command.nodes, command.kind):
                        yield smaller


def _rounder(number: float) -> Iterator[float]:
    """Round numbers from 1 to below this one, each halfway from the last to the greatest."""
    ladder = [step * 10.0**power for power in range(7) for step in (1, 2, 5)]
    cut = [number // 10**power * 10**power for power in range(len(str(int(number))))]
    left = sorted({each for each in (*ladder, *cut) if 1 <= each < number})
    while left:
        middle = (len(left) - 1) // 2
        yield left[middle]
        left = left[middle + 1 :]


def _parsed(words: list[str]) -> Iterator[Command]:
    with contextlib.suppress(InputError):
        yield parse_words(words)
