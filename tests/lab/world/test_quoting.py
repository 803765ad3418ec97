"""Any name can stand in a command, and none reaches a terminal or a scenario raw."""

import json
import random
from pathlib import Path

import pytest

from peers.lab.world.language import parse, parse_words
from peers.lab.world.words import split_words
from tests.support.never_restarted import NEVER_RESTARTED

ODD = ["\n", "\r", "\x1b[2J", "\x9b", "\u2028", "\u202e", "\0", "\ud800", "\U000e0001", "\t"]


def triangle(odd):
    a, b, c = names = [f"{letter}{odd}'s" for letter in "xyz"]
    links = [{"source": s, "target": t} for s, t in [(a, b), (b, c), (c, a)]]
    Path("g.json").write_text(json.dumps({"nodes": [{"id": n} for n in names], "links": links}))


def is_harmless(text):
    return text.replace("\n", "").isprintable()


def test_any_name_comes_back_from_the_text_of_its_command():
    rng = random.Random(0)
    for _ in range(500):
        name = "".join(rng.choices([*ODD, *"a'\"\\$ né#"], k=rng.randint(1, 5)))
        text = parse_words(["crash", name]).text
        assert text.isprintable()
        assert parse(text).nodes == (name,)


def test_escapes_are_those_of_bash_and_a_dollar_without_one_stays():
    assert split_words(r"$'a\nb\x1b\u00e9\'' $'a'") == ["a\nb\x1bé'", "$a"]


@pytest.mark.parametrize("odd", ODD[:3], ids=ascii)
def test_chaos_reaches_peers_with_odd_names_and_its_scenario_replays(cli, odd, brief_shrinking):
    triangle(odd)
    options = {"algorithm": NEVER_RESTARTED}
    found = cli("chaos", "g.json", only="crash,restart", seeds=1, steps=4, **options)
    assert found.status == 1
    assert is_harmless(found.out + found.err)
    Path("failure").write_text(found.out)
    again = cli("run", "g.json", scenario="failure", clock="virtual", **options)
    assert again.status == 1
    assert "check failed" in again.err


@pytest.mark.parametrize("odd", ODD[:5], ids=ascii)
def test_a_recording_escapes_names(run, odd):
    triangle(odd)
    Path("story").write_text("churn 50/s\nwait 200ms\nchurn off\n")
    first = run("g.json", scenario="story", record="again", clock="virtual")
    text = Path("again").read_bytes().decode()
    assert "link remove $'" in text
    assert is_harmless(text)
    assert run("g.json", scenario="again", clock="virtual").nodes == first.nodes
