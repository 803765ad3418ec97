"""Stories of held scenarios, in which commands deliver, lose and repeat single messages."""

import re

import pytest

import peers
from benchmarks.planted import BUGS
from tests.support.paths import EXAMPLES
from tests.support.stories import Flood, logged_run


@pytest.fixture
def story(cli, tmp_path):
    def tell(graph, script, ask=(), **options):
        log, _ = logged_run(tmp_path, graph, script, delay=None, **options)
        outcome = cli("explain", log, *ask)
        assert outcome.status == 0, outcome.err
        lines = outcome.out.splitlines()
        assert len(lines) <= 40
        return [" ".join(re.sub(r"^ *[\d.]+s", "", line).split()) for line in lines]

    return tell


def assert_in_order(lines, *beginnings):
    rest = iter(lines)
    for beginning in beginnings:
        assert any(line.startswith(beginning) for line in rest), "\n".join([beginning, *lines])


def phase(request, proposer, number, acceptors):
    """These acceptors get the request of a proposer's round, and their replies come back."""
    reply = {"prepare": "promise", "accept": "accepted"}[request]
    ballot = f"ballot=[{number},{proposer}]"
    return "; ".join(
        f"deliver {proposer} {each} {request} {ballot}; deliver {each} {proposer} {reply} {ballot}"
        for each in acceptors
    )


def ballot(proposer, number, acceptors):
    return "; ".join(phase(each, proposer, number, acceptors) for each in ("prepare", "accept"))


PAXOS_FAILURES = {
    "an accepted value is ignored": (
        f"tell 3 a; {ballot(3, 1, '01')}; tell 4 b; {ballot(4, 1, '12')}",
        [
            '4 gets promise(ballot=[1, 4], accepted=[1, 3], value="a") from 1',
            'sends accept(ballot=[1, 4], value="b")',
        ],
    ),
    "a promise is not on the disk": (
        f"tell 4 b; {phase('prepare', 4, 1, '12')}; crash 1; restart 1; "
        f"tell 3 a; {ballot(3, 1, '01')}; {phase('accept', 4, 1, '12')}",
        [
            "1 gets prepare(ballot=[1, 4]) from 4",
            "> crash 1",
            "> restart 1",
            '1 starts again; now promised = None (was "[1, 4]")',
            "3 gets promise(ballot=[1, 3], accepted=[0, 0], value=None) from 1",
        ],
    ),
    "a promise is counted twice": (
        f"tell 3 a; {ballot(3, 1, '01')}; tell 4 b; {phase('prepare', 4, 1, '2')}; "
        f"deliver 2 4 promise again; {phase('accept', 4, 1, '12')}",
        [
            "4 gets promise(ballot=[1, 4], accepted=[0, 0], value=None) from 2",
            "4 gets promise(ballot=[1, 4], accepted=[0, 0], value=None) from 2 again (a duplicate)",
        ],
    ),
    "any accepted value is taken, not the latest": (
        f"tell 3 a; {phase('prepare', 3, 1, '01')}; deliver 3 0 accept; "
        f"tell 4 b; {ballot(4, 1, '12')}; timeout 3; {ballot(3, 2, '01')}",
        [
            '3 gets promise(ballot=[2, 3], accepted=[1, 3], value="a") from 0',
            '3 gets promise(ballot=[2, 3], accepted=[1, 4], value="b") from 1',
            'sends accept(ballot=[2, 3], value="a")',
        ],
    ),
    "accepting does not raise the promise": (
        f"tell 3 a; {phase('prepare', 3, 1, '01')}; tell 4 b; {phase('prepare', 4, 1, '12')}; "
        f"{phase('accept', 4, 1, '02')}; deliver 3 0 accept; timeout 3; {ballot(3, 2, '01')}",
        ['0 gets accept(ballot=[1, 4], value="b")', '0 gets accept(ballot=[1, 3], value="a")'],
    ),
    "a promise for an earlier ballot counts": (
        f"tell 3 a; deliver 3 0; deliver 3 1; tell 4 b; {ballot(4, 1, '01')}; "
        f"timeout 3; deliver 0 3; deliver 1 3; {phase('accept', 3, 2, '01')}",
        [
            "3 its clock jumps",
            "3 gets promise(ballot=[1, 3], accepted=[0, 0], value=None) from 0",
            "3 gets promise(ballot=[1, 3], accepted=[0, 0], value=None) from 1",
            'sends accept(ballot=[2, 3], value="a")',
        ],
    ),
    "votes outlast their ballot": (
        f"tell 3 a; {phase('prepare', 3, 1, '01')}; {phase('accept', 3, 1, '0')}; "
        f"tell 4 b; {phase('prepare', 4, 1, '12')}; deliver 4 2 accept; "
        f"timeout 3; {phase('prepare', 3, 2, '01')}; {phase('accept', 3, 2, '1')}; "
        f"timeout 4; {ballot(4, 2, '02')}",
        [
            "3 gets accepted(ballot=[1, 3]) from 0",
            '3 gets accepted(ballot=[2, 3]) from 1; now decided = "a"',
        ],
    ),
}


@pytest.mark.parametrize("bug", PAXOS_FAILURES)
def test_the_story_of_a_bug_in_paxos_shows_the_promises_at_fault(story, tmp_path, bug):
    script, at_fault = PAXOS_FAILURES[bug]
    lines = story("complete:5", f"hold; {script}", algorithm=BUGS[bug].plant(tmp_path))
    assert_in_order(lines, "invariant broken", *at_fault)


def test_a_timeout_is_told_as_a_jump_of_the_clock_after_the_losses_that_led_to_it(story):
    script = f"hold; tell 3 a; lose 3 0; lose 3 1; timeout 3; {ballot(3, 2, '01')}"
    paxos = f"{EXAMPLES / 'paxos.py'}:Paxos"
    assert_in_order(
        story("complete:4", script, ["--peer", 3], algorithm=paxos),
        "prepare(ballot=[1, 3]) from 3 to 0 is lost",
        "prepare(ballot=[1, 3]) from 3 to 1 is lost",
        "3 its clock jumps to its deadline",
    )


class Number(peers.Message):
    value: int


class LastHeard(peers.Algorithm):
    """It should keep the greatest id that it hears of, but keeps the last."""

    messages = (Number,)
    columns = ("best",)
    raw_links = True
    best = None

    def step(self, news, now):
        if news.links:
            self.peer.send(self.peer.neighbours, Number(self.peer.id))
        for _, message in news.messages:
            self.best = message.value

    def values(self):
        return {"best": self.best}

    @classmethod
    def check(cls, graph, values):
        assert values["0"]["best"] == 2, "0 has not kept the greatest"


def test_a_failed_check_is_told_with_the_deliveries_that_were_staged(story):
    lines = story("complete:3", "hold; deliver 2 0; release; settle; check", algorithm=LastHeard)
    assert_in_order(
        lines,
        "sends number(value=2) to 0, 1",
        "0 gets number(value=2) from 2",
        "> release",
        "0 gets number(value=1) from 1; now best = 1 (was 2)",
    )
    assert "> hold" not in lines


def test_a_staged_duplicate_is_told_however_long_the_run_goes_on(story):
    script = "hold; deliver 0 1 guess; deliver 1 0 half; deliver 1 0 half again; release; settle"
    lines = story("grid:1x2", f"{script}; check", algorithm=f"{EXAMPLES / 'push_sum.py'}:PushSum")
    assert lines[0].startswith("check failed")
    assert sum("again (a duplicate)" in line for line in lines) == 1


def test_a_staged_loss_is_told_with_the_check_that_it_fails(story):
    script = "hold; tell 0 news; deliver 0 1 rumour; lose 1 2 rumour; release; settle; check"
    assert_in_order(
        story("grid:1x3", script, algorithm=Flood),
        "check failed: Flood.check: 2 has heard nothing",
        '1 gets rumour(text="news") from 0',
        'rumour(text="news") from 1 to 2 is lost',
    )


def test_a_staged_input_is_told_though_it_changed_nothing(story):
    lines = story(
        "complete:3", "hold; deliver 2 0; tell 1 x; release; settle; check", algorithm=LastHeard
    )
    assert_in_order(lines, "> tell 1 x", '1 is told "x"')


def test_a_message_that_a_hold_takes_back_from_an_inbox_is_neither_lost_nor_repeated(story):
    script = "settle; pause 1; tell 0 news; wait 1ms; hold; resume 1; deliver 0 1 rumour"
    lines = story("grid:1x2", script, ["--peer", 1], algorithm=Flood)
    assert_in_order(lines, "> hold", '1 gets rumour(text="news") from 0; now heard')
    assert not [line for line in lines if "lost" in line or "duplicate" in line]


def test_a_state_of_a_held_swarm_is_sent_once_to_all_its_receivers(story):
    script = "hold; deliver 1 2 level; deliver 2 1 level; deliver 0 1 level; deliver 1 2 level"
    ask = ["--peer", 2, "--column", "closeness"]
    assert story("grid:1x3", script, ask, measures="closeness", pace="off")[2:-2] == [
        "0 starts",
        "sends level[0] to 1",
        "1 gets level[0] from 0",
        "sends level[1] to 0, 2",
        "2 gets level[1] from 1; now closeness = 0.3333333333 (was 1)",
    ]
