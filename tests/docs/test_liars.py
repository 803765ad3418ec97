"""The commands of docs/guides/liars.md, and what chaos does with liars."""

import re
import shlex
import shutil

import pytest

import peers
from peers.lab.experiments.chaos.completion import complete
from peers.lab.experiments.chaos.only import usual_verbs
from peers.lab.experiments.chaos.schedule import EventMix, random_schedule
from peers.lab.settings import Settings
from peers.lab.world.world import World
from tests.support.liars import Forging, Honest
from tests.support.paths import DOCS, EXAMPLES
from topologies import load

BRACHA = f"{EXAMPLES / 'bracha.py'}:Bracha"


def test_the_commands_print_what_the_page_shows(cli):
    """`...` on the page stands for any text."""
    shutil.copytree(EXAMPLES / "mesh", ".", dirs_exist_ok=True)
    shutil.copytree(EXAMPLES, "examples")
    page = (DOCS / "guides/liars.md").read_text("utf-8").replace("\\\n", "")
    steps = "".join(re.findall(r"```console\n(.*?)```", page, re.DOTALL)).split("$ peers ")[1:]
    assert len(steps) == 5
    for step in steps:
        command, _, shown = step.partition("\n")
        words = shlex.split(command)
        searches = words[0] == "chaos"
        outcome = cli(*words, *(["--jobs", 1] if searches else []))
        assert outcome.status == (searches or "error: " in shown), outcome.err
        pattern = ".*".join(map(re.escape, re.split(r"\.\.\.\n?", shown)))
        assert re.match(pattern, outcome.out + outcome.err, re.DOTALL), outcome.out + outcome.err


@pytest.mark.slow
def test_bracha_with_a_quorum_one_too_small_fails_with_one_liar():
    with pytest.raises(peers.CheckError, match=r"delivered .*, but \d delivered") as caught:
        peers.chaos("complete:4", 3, algorithm=BRACHA, liars=1, param={"quorum": 2}, only="delay")
    assert re.search(r"(?m)^# (\d) sent .*\n# \1 also sent ", caught.value.scenario)


def scenarios(settings, mix):
    graph = load("grid:2x3")
    for seed in range(25):
        seeded = Settings(**settings, seed=seed, clock="virtual")
        yield World(graph, seeded), complete(random_schedule(graph, seeded, mix), graph, seeded)


@pytest.mark.parametrize("liars", [0, 2])
def test_chaos_has_at_most_so_many_liars_and_none_when_it_checks_a_measure(liars):
    counts = set()
    for world, scenario in scenarios({}, EventMix(liars=liars)):
        counts.add(len({command.nodes for command in scenario if command.verb == "lie"}))
        for command in scenario:
            command.apply(world)
            assert command.verb != "check" or not world.liars
    assert max(counts) == liars


def test_chaos_corrupts_only_if_that_is_named():
    assert "corrupt" not in usual_verbs(Settings(algorithm=Forging))

    class Unstable(Forging):
        @classmethod
        def check(cls, graph, values):
            assert all(row["heard"] == 10 * graph.degree(node) for node, row in values.items())

    with pytest.raises(peers.CheckError) as caught:
        peers.chaos("complete:2", 1, algorithm=Unstable, only="corrupt")
    assert re.search(r"(?m)^corrupt \d$", caught.value.scenario)
    assert "has had its memory scrambled" in caught.value.scenario
    with pytest.raises(peers.InputError, match="`corrupt` needs an --algorithm with a method"):
        peers.chaos("complete:2", 1, algorithm=Honest, only="corrupt")
