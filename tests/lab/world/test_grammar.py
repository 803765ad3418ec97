"""Usage lines as grammars."""

import pytest

from peers.lab.world.grammar import Arguments, Grammar

DELAY = Grammar("20ms [jitter 5ms] [uniform|exponential] [between A B]")


@pytest.mark.parametrize(
    ("grammar", "line", "arguments"),
    [
        (DELAY, "1s", Arguments([], 1.0, {})),
        (DELAY, "1s jitter 2s uniform", Arguments([], 1.0, {"jitter": 2.0, "uniform": 0.0})),
        (DELAY, "1s between jitter uniform", Arguments(["jitter", "uniform"], 1.0, {"between": 0})),
        (Grammar("A B [oneway]"), "a oneway", Arguments(["a", "oneway"])),
        (Grammar("A [B ...]"), "a b c", Arguments(["a", "b", "c"])),
        (Grammar("5/s|off"), "off", Arguments([], 0.0, {"off": 0.0})),
    ],
)
def test_a_keyword_counts_only_where_the_usage_has_it(grammar, line, arguments):
    assert grammar.read(line.split()) == arguments


@pytest.mark.parametrize("line", ["", "1s 2s", "1s jitter", "1s between a", "1s uniform jitter 1s"])
def test_words_that_do_not_fit_are_refused(line):
    assert DELAY.read(line.split()) is None


@pytest.mark.parametrize(
    ("line", "following"),
    [
        ("", []),
        ("1s", ["jitter", "uniform", "exponential", "between"]),
        ("1s jitter", []),
        ("1s uniform", ["between"]),
        ("1s between a", ["a", "b"]),
        ("1s between a b", []),
    ],
)
def test_completion_offers_what_may_follow(line, following):
    assert DELAY.completions(line.split(), ["a", "b"]) == following
