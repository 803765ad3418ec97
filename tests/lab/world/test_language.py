"""Splitting a line into words, and asking for help."""

import cProfile
import itertools
import random
import shlex

import pytest

from peers.base.errors import InputError
from peers.lab.world.language import answer_help, completions, parse
from peers.lab.world.words import split_words


def outcome(split, line):
    try:
        return split(line)
    except ValueError as error:
        return str(error).lower().partition(":")[0]


def test_words_and_refusals_are_those_of_shlex():
    rng = random.Random(0)
    short = (chars for size in range(6) for chars in itertools.product("a '\"\\", repeat=size))
    long = (rng.choices("ab#$é \t\r\n\x0b\xa0''\"\"\\\\", k=rng.randrange(20)) for _ in range(4000))
    for line in map("".join, itertools.chain(short, long)):
        assert outcome(split_words, line) == outcome(shlex.split, line), line


def test_a_name_of_a_million_characters_is_kept_whole_and_not_read_one_by_one():
    name = "a b" * 333_333
    with cProfile.Profile() as profile:
        command = parse(f'join "{name}"')
    assert command.nodes == (name,)
    assert sum(entry.callcount for entry in profile.getstats()) < len(name) / 100


@pytest.mark.parametrize("start", ["loss .", "wait ", "cu"])
def test_a_million_digits_are_refused(start):
    with pytest.raises(InputError):
        parse(start + "1" * 1_000_000 + "x")


@pytest.mark.parametrize(
    ("topic", "verbs"),
    [
        ("cut", ["cut A"]),
        ("link", ["link add", "link set", "link remove"]),
        ("link add a b", ["link add"]),
    ],
)
def test_help_explains_the_commands_asked_for(topic, verbs):
    lines = answer_help(["help", *topic.split()]).splitlines()
    assert [" ".join(line.split()[:2]) for line in lines if line[0] != " "] == verbs


def test_help_needs_no_swarm_and_is_not_taken_for_heal(cli):
    assert "undo every cut" in cli("ctl", "help").out
    assert cli("ctl", "help cut").out.startswith("cut A B [oneway]")
    assert "did you mean 'cut'" in cli("ctl", "help", "cutt").err
    assert completions(["help", "link"], []) == ["add", "set", "remove"]
    with pytest.raises(InputError, match="lists the commands"):
        parse("help")
