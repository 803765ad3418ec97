"""A story shows the crashes, restarts and delays behind its steps, and marks what it leaves out."""

import re

import networkx as nx
import pytest

from tests.support.stories import Flood, logged_run


@pytest.fixture
def story(cli, tmp_path):
    def tell(graph, script, peer, **options):
        log, _ = logged_run(tmp_path, graph, script, **options or {"algorithm": Flood})
        lines = cli("explain", log, peer=peer).out.splitlines()
        assert len(lines) <= 40
        return [" ".join(re.sub(r"^ *[\d.]+s", "", line).split()) for line in lines]

    return tell


def commands(lines):
    return [line.removeprefix("> ") for line in lines if line.startswith(">")]


def test_a_restart_is_told_with_its_crash_and_the_value_that_it_lost(story):
    script = "settle; tell 1 old; settle; crash 1; restart 1; settle; tell 0 new; settle"
    lines = story("grid:1x2", script, peer=1)
    order = [
        '1 is told "old"; now heard = "old" (was None)',
        "> crash 1",
        "> restart 1",
        '1 starts again; now heard = None (was "old")',
        '1 gets rumour(text="new") from 0; now heard = "new" (was None)',
    ]
    assert [line for line in lines if line in order] == order


def test_a_crash_is_told_with_its_restart_though_no_chain_leads_to_that(story):
    script = "settle; tell 0 news; wait 15ms; crash 0; wait 1ms; restart 0; settle"
    assert commands(story("grid:1x4", script, peer=3)) == ["tell 0 news", "crash 0", "restart 0"]


def test_each_fault_that_held_up_a_message_is_told_and_no_other(story):
    held_up = ["delay 30ms between 0 1 oneway", "bandwidth 1kB/s between 1 2"]
    others = ["delay 40ms between 1 0 oneway", "delay 50ms between 1 2", "delay 0 between 1 2"]
    last = ["delay 60ms between 2 3", "pause 3", "tell 0 news"]
    script = "; ".join(["settle", *held_up, *others, *last, "wait 500ms; resume 3; settle"])
    assert commands(story("grid:1x4", script, peer=3)) == [*held_up, *last, "resume 3"]


def test_the_faults_of_the_options_are_told(story):
    options = {"algorithm": Flood, "delay": "20ms", "jitter": "5ms", "duplicate": "2%"}
    lines = story("grid:1x2", "tell 0 news", peer=1, **options)
    assert lines[-1] == "The run began with --delay 20ms --jitter 5ms --duplicate 2%."


def test_a_full_story_keeps_the_delay_of_each_message_that_it_shows(story):
    delays = [f"delay {11 + at}ms between {at} {at + 1}" for at in range(19)]
    lines = story("grid:1x20", "; ".join(["settle", *delays, "tell 0 news"]), peer=19)
    senders = re.findall(r"gets rumour.* from (\d+)", "\n".join(lines))
    assert 3 < len(senders) < 19
    assert commands(lines) == [*(delays[int(each)] for each in senders), "tell 0 news"]
    assert f"... {19 - len(senders)} steps left out ..." in lines


def test_commands_for_which_there_is_no_room_are_counted(story):
    crashes = [f"crash {leaf}" for leaf in range(1, 61)]
    lines = story(nx.star_graph(61), "; ".join(["settle", *crashes]), peer=0, measures="degree")
    left_out = re.findall(r"(\d+) commands? left out", "\n".join(lines))
    assert len(commands(lines)) + sum(map(int, left_out)) == 60
