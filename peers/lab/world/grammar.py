"""The arguments of a control command, read and completed by the usage line that its help shows.

A usage line is a row of clauses, such as `20ms [jitter 5ms] [uniform|exponential] [between A B]`.

- A clause in square brackets may be left out, and `|` parts its alternatives.
- A capital letter stands for the name of a peer, and `...` for any number of further names.
- `KIND` stands for a kind of message, and `TEXT` for all the remaining words.
- A number stands for a quantity, whose kind is shown by its unit. With `±` it may be negative.
  The user may put a space before the unit.
- The number after `cost` or `strength` is read exactly, and may be a fraction such as `1/3`.
- Any other word is a keyword, which stands for itself.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from peers.base import units
from peers.lab.world.simple_fractions import meant
from peers.peer.program.weights import WEIGHT_KINDS, read_weight

_QUANTITIES: dict[str, Callable[[str], float]] = {
    "ms": units.delay,
    "s": units.duration,
    "m": units.duration,
    "%": units.fraction,
    "±%": units.signed_fraction,
    "": units.number,
    "/s": units.rate,
    "MB/s": units.bandwidth,
}


@dataclass
class Arguments:
    nodes: list[str] = field(default_factory=list)
    amount: float = 0.0
    """The quantity that has no keyword in front of it."""
    keywords: dict[str, float] = field(default_factory=dict)
    """Each keyword that was given, with the quantity that follows it, or else with 0."""
    kind: str = ""
    weights: dict[str, Fraction] = field(default_factory=dict)
    text: list[str] = field(default_factory=list)
    words: list[str] = field(default_factory=list, compare=False)
    """All that was read, with each quantity as one word."""


@dataclass(frozen=True)
class _Clause:
    alternatives: list[list[str]]
    optional: bool


class Grammar:
    def __init__(self, usage: str) -> None:
        self._clauses = []
        for text in re.findall(r"\[.*?\]|\S+", usage):
            alternatives = [each.split() for each in text.strip("[]").split("|")]
            # Keywords are tried first, since a name or a quantity would match any word.
            alternatives.sort(key=lambda tokens: not _is_keyword(tokens[0]))
            self._clauses.append(_Clause(alternatives, optional=text.startswith("[")))

    def read(self, words: Sequence[str]) -> Arguments | None:
        """None if the words do not fit the usage. A bad quantity raises InputError."""
        pairs: list[tuple[str, str]] = []
        for clause in self._clauses:
            rest = words[len(pairs) :]
            if (tokens := _choose(clause, rest)) is not None:
                rest = _with_units(tokens, rest)
                words = [*words[: len(pairs)], *rest]
            if tokens is not None and len(tokens) <= len(rest):
                pairs += zip(tokens, rest, strict=False)
            elif not clause.optional:
                return None
        if len(pairs) < len(words):
            return None
        arguments, keyword = Arguments(words=list(words)), None
        for token, word in pairs:
            if _is_name(token):
                arguments.nodes.append(word)
            elif token == "KIND":
                arguments.kind = word
            elif token == "TEXT":
                arguments.text.append(word)
            elif _is_keyword(token):
                keyword = token
                arguments.keywords[keyword] = 0.0
            elif keyword is None:
                arguments.amount = _quantity(token, word)
            elif keyword in WEIGHT_KINDS:
                weight = read_weight(word, keyword)
                arguments.weights[keyword] = meant(word, weight) if keyword == "cost" else weight
            else:
                arguments.keywords[keyword] = _quantity(token, word)
        return arguments

    def completions(self, words: Sequence[str], names: Sequence[str]) -> list[str]:
        """The keywords and names that could follow these words."""
        expected = list(self._expected(words))
        keywords = [token for token in expected if _is_keyword(token)]
        return [*keywords, *names] if any(map(_is_name, expected)) else keywords

    def _expected(self, words: Sequence[str]) -> Iterator[str]:
        for clause in self._clauses:
            if not words:
                yield from (tokens[0] for tokens in clause.alternatives)
                if not clause.optional:
                    return
            elif (tokens := _choose(clause, [*words, ""])) is not None:
                words = _with_units(tokens, words)
                if len(tokens) > len(words):
                    yield tokens[len(words)]
                    return
                words = words[len(tokens) :]


def _choose(clause: _Clause, words: Sequence[str]) -> list[str] | None:
    """The tokens of the alternative that these words begin, with `...` written out."""
    for tokens in clause.alternatives:
        if words and (tokens[0] == words[0] or not _is_keyword(tokens[0])):
            return tokens[:1] * len(words) if tokens[-1] in ("...", "TEXT") else tokens
    return None


def _with_units(tokens: Sequence[str], words: Sequence[str]) -> list[str]:
    """The words, with a number and its unit joined wherever the tokens expect such a quantity."""
    joined = list(words)
    for at, token in enumerate(tokens):
        if at + 1 < len(joined) and _unit_of(token) and _unit_of(token) in _QUANTITIES:
            number, unit = joined[at : at + 2]
            if units.split(number) == (number, "") and units.is_unit(unit):
                joined[at : at + 2] = [number + unit]
    return joined


def _unit_of(token: str) -> str:
    return re.sub(r"[\d.]", "", token)


def _is_name(token: str) -> bool:
    return token.isupper() and len(token) == 1


def _is_keyword(token: str) -> bool:
    return token[0].islower()


def _quantity(token: str, word: str) -> float:
    return _QUANTITIES[_unit_of(token)](word)
