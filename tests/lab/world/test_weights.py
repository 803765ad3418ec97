"""Costs and strengths reach the peers, exactly, from every source and through every change."""

import json
import random
from fractions import Fraction

import networkx as nx
import pytest

import peers
from peers.api.graphs import prepare
from peers.base.errors import InputError
from peers.base.system.clock import run_on
from peers.lab.experiments.chaos.schedule import EventMix, random_schedule
from peers.lab.records.timeline import checker
from peers.lab.records.timeline.reader import open_log
from peers.lab.settings import Settings
from peers.lab.swarm.sources import graph_of
from peers.lab.verdict.checks.reference import problem_of
from peers.lab.world.language import parse
from peers.lab.world.windows import changes
from peers.lab.world.world import World
from topologies import GraphError, load


class OwnLinks(peers.Algorithm):
    """Notes its weights only when it is told that its links have changed."""

    columns = ("out", "in")

    def step(self, news, now):
        if news.links:
            peer = self.peer
            outgoing = [(peer.cost_to(j), peer.strength_to(j)) for j in peer.out_neighbours]
            incoming = [(peer.cost_from(j), peer.strength_from(j)) for j in peer.in_neighbours]
            self.seen = {"out": str(sorted(outgoing)), "in": str(sorted(incoming))}

    def values(self):
        return getattr(self, "seen", {})

    @classmethod
    def check(cls, graph, values):
        arcs = graph.to_directed()
        for node, row in values.items():
            for side, edges in (("out", arcs.out_edges), ("in", arcs.in_edges)):
                pairs = [(each["cost"], each["strength"]) for *_, each in edges(node, data=True)]
                assert row[side] == str(sorted(pairs))


@pytest.fixture
def file(tmp_path):
    def write(text, name="links.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def world_of(source, **options):
    graph, settings, _ = prepare(source, options)
    return World(graph_of(graph), settings)


def path_of(values, kind=nx.Graph):
    return kind([(at, at + 1, {"w": value}) for at, value in enumerate(values)])


def whole_costs(world):
    return world.weights.listed(world.visible().links)["costs"]


def weights(world, a, b):
    return world.weights.of(world.ids[a], world.ids[b])


def do(world, *lines):
    return [parse(line).apply(world) for line in lines][-1]


def test_sums_tie_exactly():
    a, b, c = whole_costs(world_of(path_of([0.1, 0.2, 0.3]), cost="w"))
    assert a + b == c
    third, one = whole_costs(world_of(path_of([3, 1]), cost="1/w"))
    assert 3 * third == one


def test_a_new_denominator_is_exact_and_every_peer_is_told():
    world = world_of(path_of([1, 1, 1]), cost="w")
    assert do(world, "link set 0 1 cost 0.5") == [0, 1]
    assert do(world, "link set 0 1 cost 1/7") == [0, 1, 2, 3]
    seventh, one, _ = whole_costs(world)
    assert 7 * seventh == one == world.weights.cost_scale
    assert not world.weights.notes


def test_sums_stay_below_62_bits_and_only_a_note_allows_rounding():
    rng = random.Random(1)
    for _ in range(20):
        world = world_of(path_of([1, 2, 3, 4, 5]), cost="w")
        wanted = [Fraction(n) for n in range(1, 6)]
        for _ in range(12):
            at = rng.randrange(5)
            wanted[at] = Fraction(10 ** rng.choice([0, 0, 6, 15]), rng.randint(1, 5000))
            do(world, f"link set {at} {at + 1} cost {wanted[at]}")
            costs, scale = whole_costs(world), world.weights.cost_scale
            assert min(costs) >= 1
            assert sum(costs) < 2**62
            assert world.weights.notes or costs == [each * scale for each in wanted]
            assert all(abs(c - w * scale) < 1 for c, w in zip(costs, wanted, strict=True))


def test_the_rarest_denominators_are_rounded_with_a_note():
    values = [3, 3, 3, 1_000_003, 1_000_033, 1_000_037]
    graph, settings, _ = prepare(path_of(values), {"cost": "1/w"})
    assert graph.notes[-1].startswith("rounded the costs of 2 links")
    world = World(graph, settings)
    assert 3 * whole_costs(world)[0] == world.weights.cost_scale


def test_repeats_keep_the_least_cost_and_add_up_strengths(file):
    world = world_of(file("source;target;w\na;b;1,5\nb;a;2\nb;c;7\n"), cost="w", strength="w")
    assert weights(world, "a", "b") == (1.5, 3.5)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("matrix.csv", ",a,b,c\na,0,2,0\nb,2,0,5\nc,0,5,0\n"),
        ("rows.metis", "3 2 1\n2 2\n1 2 3 5\n2 5\n"),
        ("half.mtx", "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 2\n3 2 5\n"),
        (
            "rows.json",
            json.dumps(nx.adjacency_data(nx.Graph([(0, 1, {"weight": 2}), (1, 2, {"weight": 5})]))),
        ),
    ],
)
@pytest.mark.parametrize("directed", [None, True])
def test_a_format_that_has_a_link_at_both_ends_does_not_double_it(file, name, text, directed):
    world = world_of(file(text, name), strength="weight", directed=directed)
    assert set(problem_of(world, Settings()).strengths) == {2, 5}


@pytest.mark.parametrize("kind", ["cost", "strength"])
@pytest.mark.parametrize("value", ["", "0", "-1", "inf", "nan", "1/0", "1e999", "far"])
def test_a_bad_value_is_refused_with_its_line(file, kind, value):
    with pytest.raises(GraphError, match=f"line 3: .*{kind}"):
        world_of(file(f"source,target,w\na,b,1\nb,c,{value}\n"), **{kind: "1/w"})


@pytest.mark.parametrize("options", [{"sample": 2}, {"betweenness": "tree"}])
def test_what_counts_hops_is_refused_with_costs(options):
    with pytest.raises(InputError, match=r"--cost cannot go with .* hops"):
        Settings.of(cost="w", **options)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("link set 0 1", "needs a cost or a strength"),
        ("link set 0 2 cost 1", "there is no link"),
        ("link set 0 1 cost 0", "above zero"),
        ("link add 0 2 cost 5 strength 1", "start it with --strength"),
    ],
)
def test_a_refused_command_changes_nothing(line, cause):
    world = world_of(path_of([1, 2]), cost="w")
    with pytest.raises(InputError, match=cause):
        do(world, line)
    assert whole_costs(world) == [10**6, 2 * 10**6]


def test_a_new_link_takes_the_median():
    world = world_of(path_of([1, 9, 2]), cost="w", strength="w")
    do(world, "link add 0 2 cost 4", "join x 0", "link remove 1 2", "link add 1 2")
    assert [weights(world, *ends) for ends in ("02", "0x", "12")] == [(4, 2), (2, 2), (2, 2)]


def test_a_link_of_a_temporal_file_returns_with_its_own(file):
    path = file("source,target,time,w\na,b,0,9\nb,c,0,1\nc,d,1,2\na,b,2,9\n")
    trace, settings, _ = prepare(path, {"cost": "w", "window": 1})
    world = World(trace.graph, settings)
    for batch in changes(trace, tick=False):
        for command in batch:
            command.apply(world)
    assert whole_costs(world) == [9 * 10**6]


@pytest.mark.parametrize("options", [{"clock": "virtual"}, {"workers": 2}], ids=str)
def test_peers_follow_changes_and_keep_weights_through_flaps_and_restarts(options):
    graph = path_of([1, 9, 2], nx.DiGraph)

    async def story():
        async with peers.Swarm(
            graph, cost="w", strength="1/w", algorithm=OwnLinks, **options
        ) as swarm:
            await swarm.flap_links("10ms", "1w", "fixed")
            await swarm.wait("50ms")
            await swarm.flap_off()
            await swarm.crash(1)
            await swarm.restart(1)
            await swarm.settle()
            await swarm.link_add(1, 0, strength=3)
            await swarm.link_set(2, 3, cost=Fraction(1, 3))
            result = await swarm.settle()
            await swarm.check()
            return result

    result = run_on("real", story())
    assert result["out"][1] == str([(2.0, 3.0), (9.0, 1 / 9)])
    assert result["in"][1] == str([(1.0, 1.0)])
    assert result["in"][3] == str([(1 / 3, 0.5)])


async def test_a_link_that_a_flap_holds_down_keeps_its_cost_when_the_user_brings_it_back():
    async with peers.Swarm(path_of([1, 9, 2]), cost="w", clock="virtual", scale="raw") as swarm:
        await swarm.flap_links("10ms", "1w", "fixed")
        await swarm.wait("50ms")
        await swarm.link_add(2, 1)
        await swarm.flap_off()
        assert (await swarm.settle())["closeness"][0] == pytest.approx(1 / (1 + 10 + 12))


def test_chaos_draws_weights_only_for_a_weighted_swarm():
    graph, mix = load("ring:6", attributes="random"), EventMix(30, ("link add", "link set"))

    def kinds(**options):
        drawn = (random_schedule(graph, Settings(seed=n, **options), mix) for n in range(5))
        return {
            (each.verb, kind) for schedule in drawn for each in schedule for kind in each.weights
        }

    assert kinds(cost="random") == {("link add", "cost"), ("link set", "cost")}
    assert not kinds()


def test_an_export_a_log_and_a_recording_have_the_weights(cli, file, tmp_path):
    file("source,target,w\na,b,0.1\nb,c,0.2\na,c,5\nc,d,1\n")
    file("link set a c cost 0.3\ncrash d\nsettle\n", "change.scenario")
    words = "run links.csv --cost w --strength w --clock virtual --scenario change.scenario"
    outcome = cli(*words.split(), "-o", "out.graphml", snapshots="log.jsonl", record="again")
    assert outcome.status == 0, outcome.err
    assert "ignored" not in outcome.err
    assert nx.read_graphml(tmp_path / "out.graphml")["a"]["c"] == {"cost": 0.3, "strength": 5}
    recording = (tmp_path / "again").read_text()
    assert "--cost w --strength w" in recording
    assert "link set a c cost 0.3" in recording
    with open_log(tmp_path / "log.jsonl") as log:
        frame, columns = log.frame(len(log.entries) - 1), log.about["columns"]
        truth = checker.solve(log.about, checker.question(frame), columns)
    assert frame["graph"]["costs"] == [100_000, 300_000, 200_000, 1_000_000]
    assert max(checker.errors(frame["values"], truth).values()) < 1e-8
