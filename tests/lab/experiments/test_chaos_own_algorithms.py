"""What chaos draws for a user's own class, and the bugs that it finds in the Raft example."""

import shlex

import pytest

import peers
from peers.lab.experiments.chaos.completion import complete
from peers.lab.experiments.chaos.only import usual_verbs, verbs_chosen
from peers.lab.experiments.chaos.schedule import EventMix, random_schedule
from peers.lab.settings import Settings
from peers.lab.swarm import scenario
from peers.lab.world.language import parse
from tests.support.paths import ROOT
from topologies import load

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("brief_shrinking")]

RAFT = ROOT / "examples" / "raft.py"


def commands_of(text):
    return [line.command.text for line in scenario.parse_text(text, "the scenario")]


def test_raft_passes_and_the_result_says_how_it_was_judged(cli):
    outcome = cli("chaos", "complete:5", algorithm=f"{RAFT}:Raft", seeds=6, jobs=1)
    assert outcome.status == 0, outcome.out
    passed, judged = outcome.out.splitlines()
    assert passed == "6 of 6 seeds passed"
    assert judged.startswith("judged by Raft.check holding for 5s; it held from ")


def planted(tmp_path, right, wrong):
    assert RAFT.read_text().count(right) == 1
    (tmp_path / "raft.py").write_text(RAFT.read_text().replace(right, wrong))
    return "raft.py:Raft"


@pytest.mark.parametrize(
    ("right", "wrong", "faults"),
    [
        (">= self.size // 2 + 1", ">= self.size // 2", {"partition"}),
        (" and sender not in self.votes", "", {"duplicate", "partition"}),
        (", voted_for=self.voted_for)", ")", {"crash", "restart"}),
    ],
    ids=["quorum", "counted twice", "not on the disk"],
)
def test_a_bug_in_raft_is_found_shrunk_explained_and_replayed(cli, tmp_path, right, wrong, faults):
    algorithm = planted(tmp_path, right, wrong)
    found = cli("chaos", "complete:5", algorithm=algorithm, seeds=100, jobs=1, events="log")
    assert found.status == 1
    commands = commands_of(found.out)
    assert len(commands) <= 10
    assert {command.split()[0] for command in commands} == {*faults, "wait"}

    story = [line[2:] for line in found.out.split("\n\n")[1].splitlines()]
    assert story == cli("explain", "log").out.splitlines()
    assert len(story) <= 40
    assert sum("wins term" in line for line in story) == 2
    assert sum("gets vote" in line for line in story) >= 2

    (tmp_path / "failure.scenario").write_text(found.out)
    replay = next(line for line in found.out.splitlines() if line.startswith("# peers run"))
    replayed = cli(*shlex.split(replay)[2:])
    reason = found.err.splitlines()[-1].split(": ", 2)[2]
    assert "both won term" in reason
    assert "no-topology" not in found.err
    last_line = found.out.splitlines().index(commands[0]) + len(commands)
    assert f"line {last_line}: {reason}" in replayed.err


def test_the_check_of_raft_demands_a_leader(cli, tmp_path):
    algorithm = planted(tmp_path, ">= self.size // 2 + 1", "> self.size")
    outcome = cli("run", "complete:5", algorithm=algorithm, clock="virtual", timeout="6s")
    assert outcome.status == 1
    assert "needs one leader" in outcome.err


class Idle(peers.Algorithm):
    pass


def scenarios(algorithm, only=None, seeds=30):
    graph = load("complete:4")
    for seed in range(seeds):
        settings = Settings.of(algorithm=algorithm, seed=seed, clock="virtual")
        mix = EventMix(verbs=verbs_chosen(only, settings) if only else usual_verbs(settings))
        yield complete(random_schedule(graph, settings, mix), graph, settings)


@pytest.mark.parametrize("word", ["skew", "wipe"])
def test_some_faults_come_only_if_they_are_named(word):
    def drawn(only):
        return any(word in command.text for each in scenarios(Idle, only) for command in each)

    assert drawn([word])
    assert not drawn(None)


def test_no_leaves_a_kind_out_of_the_usual_ones():
    settings = Settings.of(algorithm=Idle)
    usual = set(usual_verbs(settings))
    assert set(verbs_chosen(["no-join", "no-leave"], settings)) == usual - {"join", "leave"}
    assert set(verbs_chosen(["no-loss", "wipe"], settings)) == usual - {"loss"} | {"wipe"}


def test_a_failure_that_changes_the_graph_says_how_to_keep_it_fixed(cli, tmp_path):
    (tmp_path / "fixed.py").write_text(
        "import peers\n"
        "class Fixed(peers.Algorithm):\n"
        "    def step(self, news, now):\n"
        "        assert len(self.peer.neighbours) == 3\n"
        "    raw_links = True\n"
    )
    found = cli("chaos", "complete:4", algorithm="fixed.py:Fixed", jobs=1)
    assert found.status == 1
    advice = next(line for line in found.err.splitlines() if "assumes a fixed one" in line)
    again = cli("chaos", "complete:4", *advice.split()[-2:], algorithm="fixed.py:Fixed", jobs=1)
    assert (again.status, again.out) == (0, "20 of 20 seeds passed\n")


class Busy(peers.Algorithm):
    never_quiet = True


@pytest.mark.parametrize(
    ("fault", "settles"),
    [
        ("loss 5% between 0 1", False),
        ("delay 5ms", False),
        ("bandwidth 5kB/s", False),
        ("cut 0 1 oneway", False),
        ("drop heartbeat 2", False),
        ("skew 0 10%", False),
        ("cut 0 1", True),
        ("duplicate 10%", True),
        ("pause 0", True),
    ],
)
def test_a_class_that_is_never_quiet_is_not_judged_under_some_faults(fault, settles):
    schedule, graph = [parse(fault), parse("settle")], load("ring:3")
    busy, quiet = (complete(schedule, graph, Settings.of(algorithm=each)) for each in (Busy, Idle))
    assert (busy[1].verb == "settle") == settles
    assert quiet[1].verb == "settle"
    assert [command.verb for command in busy[-2:]] == ["settle", "check"]


def test_a_restart_is_aimed_at_a_moment_of_one_millisecond():
    class Brief(peers.Algorithm):
        """It is marked on its disk for a moment, at a time that no fixed wait would hit."""

        columns = ("marked", "interrupted")

        def __init__(self, peer):
            super().__init__(peer)
            self.interrupted, self.due = bool(peer.disk.get("marked")), None

        def step(self, news, now):
            self.due = self.due or now + self.peer.rng.uniform(2, 4)
            self.peer.disk["marked"] = self.due <= now < self.due + 0.001
            return next((at for at in (self.due, self.due + 0.001) if at > now), None)

        def values(self):
            return {"marked": self.peer.disk.get("marked"), "interrupted": self.interrupted}

        @classmethod
        def invariant(cls, graph, values, memory):
            assert not any(row["interrupted"] for row in values.values())

    with pytest.raises(peers.CheckError, match="invariant") as caught:
        peers.chaos("ring:3", algorithm=Brief, only="crash,restart")
    verbs = [command.split()[0] for command in commands_of(caught.value.scenario)]
    assert verbs == ["wait", "crash", "restart", "wait"]


def test_inputs_go_only_to_running_peers():
    class Told(peers.Algorithm):
        @classmethod
        def workload(cls, rng, nodes):
            return rng.choice(nodes), "x"

    told = 0
    for each in scenarios(Told, ["crash", "restart", "pause", "resume"]):
        down = set()
        for command in each:
            if command.verb in ("crash", "pause"):
                down.update(command.nodes)
            elif command.verb in ("restart", "resume"):
                down.difference_update(command.nodes)
            elif command.verb == "tell":
                told += 1
                assert command.nodes[0] not in down
    assert told > 100
    assert peers.chaos("ring:4", seeds=10, algorithm=Told, only="flap").startswith("10 of 10")


def test_a_workload_may_give_no_input_but_is_named_if_it_never_gives_one(recwarn):
    class Coordinated(peers.Algorithm):
        coordinator = "0"

        @classmethod
        def workload(cls, rng, nodes):
            return (cls.coordinator, "begin") if cls.coordinator in nodes else None

    class Misspelt(Coordinated):
        coordinator = "O"

    assert peers.chaos("ring:3", 3, algorithm=Coordinated, only="crash").startswith("3 of 3")
    assert not recwarn
    with pytest.warns(UserWarning, match="Misspelt.workload gave no input"):
        peers.chaos("ring:3", 1, algorithm=Misspelt, only="crash")


@pytest.mark.parametrize("text", ["", '  it\'s a "b" \\ #c\t', "é\u2028\x1b[2J\x00"], ids=ascii)
def test_any_input_survives_the_scenario(text, tmp_path):
    class Fussy(peers.Algorithm):
        def step(self, news, now):
            assert text not in news.inputs, "it arrived"

        @classmethod
        def workload(cls, rng, nodes):
            return nodes[0], text

    with pytest.raises(peers.CheckError) as caught:
        peers.chaos("ring:3", algorithm=Fussy, only="tell")
    assert "\x1b" not in "".join(caught.value.__notes__)
    (path := tmp_path / "failure.scenario").write_text(caught.value.scenario, "utf-8")
    with pytest.raises(peers.AlgorithmError, match="it arrived"):
        peers.run("ring:3", algorithm=Fussy, scenario=path, clock="virtual")


@pytest.mark.parametrize(
    ("give", "error", "cause"),
    [
        (lambda nodes: "x", peers.InputError, "returned 'x', but it must return a pair"),
        (lambda nodes: ("nobody", "x"), peers.InputError, "must be one of `nodes`"),
        (lambda nodes: (nodes[0], 7), peers.InputError, "not of type int"),
        (lambda nodes: (nodes[0], "a\nb"), peers.InputError, "line break"),
        (lambda nodes: nodes[99], peers.AlgorithmError, "raised IndexError"),
    ],
)
def test_a_bad_workload_is_named(give, error, cause):
    class Bad(peers.Algorithm):
        @classmethod
        def workload(cls, rng, nodes):
            return give(nodes)

    with pytest.raises(error, match=f"Bad.workload .*{cause}"):
        peers.chaos("ring:3", algorithm=Bad)


@pytest.mark.parametrize(
    ("body", "remark"),
    [
        ("...", "it only has to settle without an error"),
        ("invariant = classmethod(lambda cls, graph, values, memory: None)", "only its invariant"),
    ],
)
def test_it_says_when_a_class_has_no_check(cli, tmp_path, body, remark):
    (tmp_path / "idle.py").write_text(f"import peers\nclass Idle(peers.Algorithm): {body}\n")
    outcome = cli("chaos", "ring:3", algorithm="idle.py:Idle", seeds=1, steps=1, jobs=1)
    assert (outcome.status, outcome.out) == (0, "1 of 1 seeds passed\n")
    assert "Idle has no check" in outcome.err
    assert remark in outcome.err
