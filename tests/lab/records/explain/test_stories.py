"""Stories of runs whose chains of cause are known."""

import itertools
import random
import re

import networkx as nx
import pytest

import peers
from peers.lab.records.explain.events import Command, Step
from peers.lab.records.explain.history import History
from peers.lab.records.explain.question import ask
from peers.lab.records.explain.story import story_of
from peers.lab.records.explain.text import as_text, explain_failure
from tests.support.stories import Flood, logged_run


def told(lines):
    """The events of a story without their times."""
    body = itertools.takewhile(bool, lines[lines.index("") + 1 :])
    return [" ".join(re.sub(r"^ *[\d.]+s", "", line).split()) for line in body]


def test_a_value_is_followed_back_to_its_input_and_nothing_else_is_told(cli, tmp_path):
    graph = [("0", "1"), ("1", "2"), ("0", "3"), ("3", "4")]
    log, _ = logged_run(tmp_path, graph, "settle; tell 0 news; settle; crash 4", algorithm=Flood)
    lines = cli("explain", log, peer=2).out.splitlines()
    assert lines[0] == "'2' at the end: heard = \"news\""
    assert told(lines) == [
        "> tell 0 news",
        '0 is told "news"; now heard = "news" (was None)',
        'logs "heard news"',
        'sends rumour(text="news") to 1, 3',
        '1 gets rumour(text="news") from 0; now heard = "news" (was None)',
        'logs "heard news"',
        'sends rumour(text="news") to 2',
        '2 gets rumour(text="news") from 1; now heard = "news" (was None)',
        'logs "heard news"',
    ]
    assert told(cli("explain", log, peer=2, at="5ms").out.splitlines()) == [
        "2 starts; now heard = None"
    ]
    assert "rumour" not in cli("explain", log, peer=2, kind="chatter").out


def test_a_long_chain_keeps_both_its_ends_and_counts_the_rest(cli, tmp_path):
    log, _ = logged_run(tmp_path, "grid:1x60", "settle; tell 0 news", algorithm=Flood)
    lines = cli("explain", log, peer=59).out.splitlines()
    events = told(lines)
    assert len(lines) <= 40
    assert (events[0], events[-2].split()[0]) == ("> tell 0 news", "59")
    (left_out,) = re.findall(r"(\d+) steps left out", "".join(lines))
    assert int(left_out) + sum(each[0].isdigit() for each in events) == 60


def test_a_failed_check_tells_of_the_message_that_never_came(tmp_path):
    script = "settle; drop rumour 1 between 1 2; tell 0 news; settle; check"
    log, error = logged_run(tmp_path, "grid:1x3", script, algorithm=Flood)
    lines = explain_failure(log)
    assert isinstance(error, peers.CheckError)
    assert lines[0].startswith("check failed: Flood.check: 2 has heard nothing")
    assert "> drop rumour 1 between 1 2" in told(lines)
    assert 'rumour(text="news") from 1 to 2 is lost (drop)' in told(lines)
    assert lines[-1] == "Messages lost in all: 1 rumour (drop)."


@pytest.mark.parametrize(
    ("reason", "named"),
    [("1 and 3 differ", "1, 3"), ("1 is not 3 hops away", "1"), ("none of 4", "3")],
)
def test_a_failed_check_is_about_the_peers_that_it_names(tmp_path, reason, named):
    class Strict(Flood):
        @classmethod
        def check(cls, graph, values):
            raise AssertionError(reason)

    log, _ = logged_run(tmp_path, "grid:1x4", "tell 0 news; settle; check", algorithm=Strict)
    assert f"This is the latest change of {named};" in explain_failure(log)[-1]


def test_a_timeout_of_the_measures_tells_of_the_one_still_at_work(tmp_path):
    log, _ = logged_run(tmp_path, "ring:8", "settle; link add 0 3; settle 200ms")
    events = told(explain_failure(log))
    assert events[0] == "> link add 0 3"
    assert "now pagerank = " in events[-1]


def test_an_exception_is_followed_back_from_the_step_that_raised_it(tmp_path):
    log, error = logged_run(tmp_path, "grid:1x3", "settle; tell 0 boom", algorithm=Flood)
    lines = explain_failure(log)
    assert "it blew up" in lines[0]
    assert error.peer == "1"
    assert told(lines)[0] == "> tell 0 boom"
    assert told(lines)[-2:] == ['1 gets rumour(text="boom") from 0', 'logs "heard boom"']


def test_a_breach_is_followed_back_from_each_peer_that_it_needs(tmp_path):
    class Rivals(Flood):
        @classmethod
        def invariant(cls, graph, values, memory):
            memory.update((row["heard"], True) for row in values.values())
            assert not (memory.get("cats") and memory.get("dogs")), "cats and dogs"

    script = "settle; tell 0 cats; settle; tell 1 mice; settle; crash 0; tell 2 dogs; settle"
    log, _ = logged_run(tmp_path, nx.empty_graph(4), script, algorithm=Rivals)
    commands = [line for line in told(explain_failure(log)) if line[0] == ">"]
    assert commands == ["> tell 0 cats", "> crash 0", "> tell 2 dogs"]


def test_a_timeout_with_no_end_in_sight_has_a_story(tmp_path):
    class Restless(peers.Algorithm):
        columns = ("steps",)
        steps = 0

        def step(self, news, now):
            self.steps += 1
            return now + 0.1

        def values(self):
            return {"steps": self.steps}

    log, _ = logged_run(tmp_path, "ring:3", "settle 1s", algorithm=Restless)
    lines = explain_failure(log)
    assert lines[0].startswith("not settled after 1s")
    assert "its timer fires; now steps = " in told(lines)[-1]


def test_a_lost_state_is_told_with_its_repair(cli, tmp_path):
    script = "settle; drop patch 1 between 1 2 oneway; link remove 0 1"
    log, _ = logged_run(tmp_path, "grid:1x3", script, measures="closeness")
    events = told(cli("explain", log, peer=2).out.splitlines())
    assert "level[1] from 1 to 2 is lost (drop)" in events
    assert "2 gets level[1] from 1 (sent on request)" in events[-2] + events[-1]
    assert "> link remove 0 1" in events


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_each_change_of_a_measure_leads_back_along_links_to_its_command(tmp_path, seed):
    rng = random.Random(seed)
    graph = nx.relabel_nodes(nx.connected_watts_strogatz_graph(14, 4, 0.3, seed=seed), str)
    (a, b), (c, d) = (
        rng.choice(sorted(map(sorted, nx.non_edges(graph)))),
        rng.choice(list(graph.edges)),
    )
    changes = [f"link add {a} {b}", f"link remove {c} {d}", f"crash {rng.choice(list(graph))}"]
    first, last = rng.sample(changes[:2], 2) if seed % 3 else (changes[seed % 2], changes[2])
    options = {"measures": "closeness,betweenness,pagerank,core", "seed": seed, "tol": 1e-4}
    log, result = logged_run(tmp_path, graph, f"settle; {first}; settle; {last}", **options)
    graph.add_edge(a, b)
    history, explained = History(log), 0
    changed_at = history.commands[-1].at
    for peer, column in itertools.product(result.nodes, ["harmonic", "betweenness", "pagerank"]):
        question = ask(history, peer, column=column)
        story = story_of(history, question)
        assert len(as_text(story)) <= 40
        if column == "harmonic":
            assert question.values == {"harmonic": result["harmonic"][peer]}
        for step, part in story.parts.items():
            assert all(graph.has_edge(each.message.sender, step.peer) for each in part.read)
            assert all(each.at < step.at for each in part.after)
        if question.steps[0].at > changed_at:
            explained += 1
            events = [event for event, _ in story.events]
            assert [each.text for each in events if isinstance(each, Command)] == [last]
            assert all(each.at > changed_at for each in events if isinstance(each, Step))
    assert explained > 14
