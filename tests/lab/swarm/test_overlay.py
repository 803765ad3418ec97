"""`chooses_links`: peers that open and close their own links."""

import json

import networkx as nx
import pytest

import peers
from peers.lab.swarm import overlay
from tests.support import choosers
from tests.support.choosers import Clique, Obedient
from tests.support.paths import EXAMPLES

CLIQUE = f"{choosers.__file__}:Clique"


class Restless(peers.Algorithm):
    """Peer 0 opens and closes its link to 2 for ever."""

    chooses_links = never_quiet = True
    grace_s = 1.0
    due = 0.0

    def step(self, news, now):
        if self.peer.id == 0 and now >= self.due:
            self.due = now + 0.3
            (self.peer.disconnect if 2 in self.peer.neighbours else self.peer.connect)(2)
        return self.due or None


def obedient(graph=None, **options):
    graph = nx.path_graph(4) if graph is None else graph
    return peers.Swarm(graph, algorithm=Obedient, clock="virtual", **options)


def test_chosen_links_are_measured_and_carry_their_first_message(placement):
    result = peers.run(
        nx.path_graph(6),
        algorithm=CLIQUE,
        measures="betweenness",
        verify=True,
        timeout="60s",
        **placement,
    )
    truth = nx.complete_graph(5)
    truth.add_edges_from((5, other) for other in range(5))
    assert result["greeted"] == dict(truth.degree)
    assert result["betweenness"] == pytest.approx(nx.betweenness_centrality(truth))


async def test_the_measures_follow_a_link_that_is_opened_and_one_that_is_closed():
    async with obedient(measures="betweenness") as swarm:
        await swarm.tell(0, "peer.connect(3); peer.disconnect(1); peer.disconnect(2)")
        await swarm.settle()
        truth = nx.betweenness_centrality(nx.path_graph([0, 3, 2, 1]))
        assert (await swarm.show())["betweenness"] == pytest.approx(truth)


async def test_on_a_digraph_only_the_arc_from_the_caller_changes():
    async with obedient(nx.DiGraph([(0, 1), (1, 0), (1, 2)])) as swarm:
        await swarm.tell(0, "peer.connect(2); peer.disconnect(1)")
        await swarm.tell(2, "peer.disconnect(1)")
        await swarm.settle()
        assert (await swarm.show())["out"] == {0: "2", 1: "0 2", 2: ""}


async def test_the_last_request_for_a_link_counts():
    async with obedient() as swarm:
        await swarm.tell(0, "peer.connect(2); peer.disconnect(2)")
        await swarm.tell(0, "peer.disconnect(1); peer.connect(1)")
        await swarm.settle()
        assert (await swarm.show())["out"][0] == "1"


@pytest.mark.parametrize(("fault", "mend"), [("crash", "restart"), ("partition", "heal")])
async def test_a_link_to_a_peer_out_of_reach_is_made_and_stays_silent(fault, mend):
    async with obedient(measures="degree") as swarm:
        await (swarm.crash(3) if fault == "crash" else swarm.partition(3))
        await swarm.tell(0, "peer.connect(3)")
        await swarm.settle()
        await swarm.check()
        assert (await swarm.show())["out"][0] == "1"
        await (swarm.restart(3) if mend == "restart" else swarm.heal())
        await swarm.settle()
        assert (await swarm.show())["out"][0] == "1 3"


@pytest.mark.parametrize(
    ("code", "options", "words"),
    [
        ("peer.connect(9); peer.connect(-1)", {}, "the id 9, but there is no peer with that id"),
        ("peer.connect(3)", {}, "'3', but that peer has left"),
        ("peer.connect(0)", {}, "a link needs two different peers"),
        ("peer.connect(2)", {"measures": "betweenness", "betweenness": "tree"}, "would be"),
    ],
)
async def test_a_request_that_cannot_be_met_is_dropped_with_one_note(code, options, words):
    with pytest.warns(UserWarning, match=words) as notes:  # noqa: PT031
        async with obedient(**options) as swarm:
            await swarm.leave(3)
            await swarm.tell(0, code)
            await swarm.settle()
            assert (await swarm.show())["out"][0] == "1"
    assert len(notes) == 1


async def test_a_peer_has_only_so_many_links(monkeypatch):
    monkeypatch.setattr(overlay, "MOST_LINKS", 2)
    with pytest.warns(UserWarning, match="limit of 2 links"):  # noqa: PT031
        async with obedient() as swarm:
            await swarm.tell(0, "peer.connect(2); peer.connect(3)")
            await swarm.settle()
            assert (await swarm.show())["out"][0] == "1 2"


async def test_a_message_in_the_step_of_its_connect_is_dropped_with_a_note():
    with pytest.warns(UserWarning, match="only once its step has ended"):  # noqa: PT031
        async with obedient() as swarm:
            await swarm.tell(0, "peer.connect(2); peer.send(2, Hello())")
            await swarm.tell(0, "peer.send(2, Hello())")
            await swarm.settle()
            assert (await swarm.show())["heard"][2] == 1


@pytest.mark.parametrize(
    ("code", "words"),
    [("while True: peer.connect(2)", "the limit is 10,000"), ("peer.connect('2')", "no name")],
)
async def test_a_bad_request_ends_the_run_and_names_its_cause(code, words):
    with pytest.raises(peers.AlgorithmError, match=words):  # noqa: PT012
        async with obedient() as swarm:
            await swarm.tell(0, code)
            await swarm.settle()


@pytest.mark.parametrize("declared", [False, "a released class may mean anything by it"])
def test_connect_needs_chooses_links(declared):
    class Undeclared(Clique):
        chooses_links = declared

    with pytest.raises(peers.AlgorithmError, match="needs `chooses_links = True`"):
        peers.run("ring:5", algorithm=Undeclared, clock="virtual")


def test_a_peer_by_itself_and_explore_refuse_the_class():
    with pytest.raises(peers.InputError, match="Clique has chooses_links, which only a swarm"):
        peers.Peer("a", algorithm=Clique)
    with pytest.raises(peers.InputError, match="explore cannot search Clique"):
        peers.explore("ring:3", algorithm=Clique)


async def test_a_held_swarm_has_its_links_before_the_next_command():
    async with peers.Swarm(nx.path_graph(5), algorithm=Clique, clock="virtual") as swarm:
        await swarm.hold()
        ways = [(each.sender, each.receiver) for each in await swarm.pending()]
        assert sorted(ways) == sorted(nx.complete_graph(5).to_directed().edges)
        await swarm.deliver(0, 4)
        assert (await swarm.show())["greeted"] == {0: 0, 1: 0, 2: 0, 3: 0, 4: 1}


async def test_a_held_swarm_whose_links_never_rest_meets_a_limit(monkeypatch):
    class Fickle(Restless):
        def step(self, news, now):
            self.due = 0.0
            super().step(news, now)

    monkeypatch.setattr(overlay, "MOST_HELD_ROUNDS", 20)
    with pytest.raises(peers.AlgorithmError, match="the limit is 20 such changes"):
        async with peers.Swarm("ring:5", algorithm=Fickle, clock="virtual") as swarm:
            await swarm.hold()


class Checked(Restless):
    @classmethod
    def check(cls, graph, values):
        assert nx.is_connected(graph)


class Fussy(Restless):
    @classmethod
    def check(cls, graph, values):
        assert not graph.has_edge("0", "2"), "0 is linked to 2"


def test_a_check_judges_the_endless_changes_of_its_own_class():
    assert peers.run("ring:5", algorithm=Checked, clock="virtual", timeout="2s").judged


@pytest.mark.parametrize(
    ("algorithm", "measures"), [(Restless, None), (Checked, "degree"), (Fussy, None)]
)
def test_endless_changes_otherwise_keep_a_swarm_from_settling(algorithm, measures):
    with pytest.raises(peers.UnsettledError, match="the peers changed their links meanwhile"):
        peers.run("ring:5", algorithm=algorithm, measures=measures, clock="virtual", timeout="3s")


def test_asking_in_every_step_for_a_link_that_is_there_does_not_unsettle():
    class Insistent(Restless):
        def step(self, news, now):
            self.peer.connect((self.peer.id + 2) % 5)
            return now + 0.01

    result = peers.run("ring:5", algorithm=Insistent, measures="degree", clock="virtual", timeout=2)
    assert set(result["out_degree"].values()) == {4}


def test_logs_have_the_chosen_links_and_a_recording_makes_them_again(run, tmp_path):
    """The scenario names a link that only the peers make, which its rehearsal cannot know."""
    (tmp_path / "s").write_text("settle\ncut 0 2\nloss 10%\nsettle\n")
    options = {"algorithm": CLIQUE, "measures": "degree,closeness", "clock": "virtual"}
    first = run("ring:5", scenario="s", record="r", events="e", snapshots="n", **options)
    assert "link add" not in (tmp_path / "r").read_text()
    assert run("ring:5", scenario="r", **options).out == first.out
    events, frames = (map(json.loads, (tmp_path / n).read_text().splitlines()) for n in "en")
    chosen = [each for each in events if each.get("verb") == "link add"]
    assert [each["by"] for each in chosen] == [each["peers"][0] for each in chosen]
    gaps = nx.complement(nx.cycle_graph("01234")).edges
    assert {frozenset(each["peers"]) for each in chosen} == set(map(frozenset, gaps))
    assert len([each for each in frames if "graph" in each][-1]["graph"]["links"]) == 10


def test_chaos_and_its_walks_cope_with_links_that_they_do_not_know():
    class Wanderer(Obedient):
        @classmethod
        def workload(cls, rng, nodes):
            verb = rng.choice(["connect", "disconnect"])
            return rng.choice(nodes), f"peer.{verb}((peer.id + {rng.randint(1, 4)}) % 5)"

        @classmethod
        def check(cls, graph, values):
            for node, row in values.items():
                assert sorted(row["out"].split()) == sorted(graph[node])

    with pytest.warns(UserWarning, match="asked to connect"):
        peers.chaos("ring:4", algorithm=Wanderer, measures="closeness", seeds=4, jobs=1)


def test_a_recording_of_flaps_among_chosen_links_repeats(run, tmp_path):
    (tmp_path / "s").write_text("flap links up 1s down 300ms\nwait 3s\nflap off\n")
    options = {"algorithm": f"{EXAMPLES / 'cyclon.py'}:Cyclon", "param": "rounds=3"}
    options |= {"measures": "degree", "clock": "virtual"}
    first = run("ring:10", scenario="s", record="r", **options)
    assert run("ring:10", scenario="r", **options).out == first.out


def test_a_recorded_change_that_no_process_draws_is_still_made_at_its_time(run, tmp_path):
    lines = ["recorded", "flap peers up 9h down 1s", "at 1s flap: crash 2", "wait 3s", "flap off"]
    (tmp_path / "s").write_text("\n".join(lines))
    run("ring:5", algorithm=CLIQUE, scenario="s", events="e", clock="virtual")
    events = map(json.loads, (tmp_path / "e").read_text().splitlines())
    times = [each["time"] for each in events if each.get("verb") == "crash"]
    assert times == [pytest.approx(1, abs=0.002)]
