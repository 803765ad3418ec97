"""`--link-delay` and `--link-loss`."""

import json
import math
import random
import statistics

import networkx as nx
import pytest

import peers
from peers.api.graphs import prepare
from peers.lab.site.pace import _MARGIN_S, _MOST_ROUNDS_ON_A_LINK, automatic_period_s
from peers.lab.world.faults.conditions import Conditions
from peers.lab.world.language import parse
from peers.lab.world.world import World
from topologies import load

MESH = "from,to,ms,lost\na,b,10,0.1\nb,c,0.03s,30%\nc,d,80000us,0\nd,e,,\nb,a,12,0.2\n"
BOTH = {"link_delay": "ms", "link_loss": "lost"}


@pytest.fixture
def mesh(tmp_path):
    (tmp_path / "mesh.csv").write_text(MESH)
    return tmp_path / "mesh.csv"


def world_of(source, *commands, **options):
    graph, settings, _ = prepare(source, options)
    world = World(graph, settings)
    for command in commands:
        parse(command).apply(world)
    return world


def along(world, field="delay_s"):
    """A field of each link of the path from the first peer to the last, which both ways share."""
    quality, steps = world.conditions.quality, range(len(world.names) - 1)
    assert all(quality(at, at + 1) == quality(at + 1, at) for at in steps)
    return pytest.approx([getattr(quality(at, at + 1), field) for at in steps])


def test_links_take_their_own_values_and_the_others_the_median(mesh):
    world = world_of(mesh, **BOTH)
    assert along(world) == [0.01, 0.03, 0.08, 0.03]
    assert along(world, "loss") == [0.1, 0.3, 0, 0.1]
    assert world.usual_delay_s(1) == pytest.approx(0.02)
    assert prepare(mesh, BOTH)[0].notes[-4:] == (
        "the opposite delays of 1 link differ; kept the lesser, but --directed keeps both",
        "gave 1 link without 'ms' a delay of 30ms, the median of the others",
        "the opposite losses of 1 link differ; kept the lesser, but --directed keeps both",
        "gave 1 link without 'lost' a loss of 10%, the median of the others",
    )


def test_the_options_for_all_links_are_the_fallback_even_if_they_are_zero(mesh):
    world = world_of(mesh, "link add a e", delay="5ms", loss="0", jitter="1ms", **BOTH)
    assert along(world) == [0.01, 0.03, 0.08, 0.005]
    assert along(world, "loss") == [0.1, 0.3, 0, 0]
    assert along(world, "jitter_s") == [0.001] * 4
    assert world.conditions.quality(0, 4).delay_s == 0.005


@pytest.mark.parametrize(
    ("commands", "delays_ms"),
    [
        (["link remove a b", "link add a b", "leave c", "join c b d"], [10, 30, 80, 30]),
        (["delay 1ms"], [1, 1, 1, 1]),
        (["delay 1ms between b c", "loss 5% between a b"], [10, 1, 80, 30]),
        (["delay 1ms", "delay 0 between b c"], [1, 30, 1, 1]),
        (["delay 1ms", "delay 2ms between b c", "delay 0"], [10, 30, 80, 30]),
    ],
)
def test_a_command_replaces_a_links_own_value_until_it_is_lifted(mesh, commands, delays_ms):
    assert along(world_of(mesh, *commands, **BOTH)) == [each / 1000 for each in delays_ms]


def test_an_arc_has_its_delay_both_ways_unless_the_way_back_has_its_own():
    network = nx.DiGraph([(0, 1, {"ms": 1}), (1, 0, {"ms": 2}), (1, 2, {"ms": 4})])
    quality = world_of(network, link_delay="ms").conditions.quality
    ways = [(0, 1), (1, 0), (1, 2), (2, 1)]
    assert [quality(*way).delay_s for way in ways] == [0.001, 0.002, 0.004, 0.004]


def globe():
    network = nx.path_graph(["pole", "equator", "east", "nowhere"])
    for name, place in {"pole": (90, 0), "equator": (0, 0.5), "east": (0, 45.5)}.items():
        network.add_node(name, lat=place[0], lon=place[1])
    return network


def test_the_delay_for_a_known_distance():
    """The metre was defined so that the pole is 10,000 km from the equator: 50 ms in fibre."""
    quality = world_of(globe(), "link add pole east", link_delay="distance").conditions.quality
    delays_s = [quality(*way).delay_s for way in [(0, 1), (1, 2), (2, 3), (2, 0)]]
    assert delays_s == pytest.approx([0.05, 0.025, 0.0375, 0.05], rel=1e-3)


def test_messages_take_their_links_time():
    network = nx.Graph([(0, 1, {"ms": 1}), (1, 2, {"ms": 250}), (2, 3, {"ms": 1})])
    result = peers.run(network, link_delay="ms", clock="virtual", timeout="60s")
    assert result["betweenness"] == pytest.approx(nx.betweenness_centrality(network))
    assert result.stats["time"] > 0.5


@pytest.mark.parametrize("placement", [{"clock": "virtual"}, {"workers": 2}])
def test_links_lose_their_own_share(placement):
    network = nx.cycle_graph(4)
    nx.set_edge_attributes(network, {(0, 1): 1.0, (2, 3): "0%"}, "lost")
    result = peers.run(
        network, link_loss="lost", loss=0, measures="degree", timeout="60s", **placement
    )
    assert result["out_degree"] == {0: 1, 1: 1, 2: 2, 3: 2}


def test_a_loaded_graph_keeps_its_attributes_and_places(mesh):
    assert along(world_of(load(mesh, attributes=["ms"]), link_delay="ms")) == [
        0.01,
        0.03,
        0.08,
        0.03,
    ]
    graph = load("geometric:5:0.5")
    assert world_of(graph).places == graph.places


@pytest.mark.parametrize(
    ("row", "flags", "said"),
    [
        ("", {"link_delay": "rtt"}, "no attribute 'rtt'; they have 'ms', 'lost'"),
        ("", {"link_delay": "distance"}, "latitude and longitude, but they have no places"),
        ("e,f,slow,0", BOTH, "line 7: the 'ms' of the link from 'e' to 'f': 'slow' is not a delay"),
        ("e,f,-1,0", BOTH, "'-1' is not a delay"),
        ("e,f,inf,0", BOTH, "'inf' is not a delay"),
        ("e,f,1,5", BOTH, "line 7: the 'lost' of the link from 'e' to 'f': '5' is not a loss"),
        ("e,f,1,nan", BOTH, "'nan' is not a loss"),
    ],
)
def test_bad_values_are_refused(cli, mesh, row, flags, said):
    mesh.write_text(MESH + row)
    outcome = cli("run", mesh, **flags)
    assert outcome.status == 2
    assert said in outcome.err


def test_chaos_and_sweeps_take_them(cli, mesh):
    quick = {"jobs": 1, "measures": "closeness", **BOTH}
    assert cli("chaos", mesh, seeds=2, steps=3, **quick).out == "2 of 2 seeds passed\n"
    swept = cli("sweep", mesh, vary="delay=1ms,50ms", seeds=1, **quick)
    assert swept.status == 0, swept.err


def test_a_log_has_the_places(cli, tmp_path):
    cli("run", "geometric:5:0.5", clock="virtual", snapshots=tmp_path / "log.jsonl")
    lines = map(json.loads, (tmp_path / "log.jsonl").read_text().splitlines())
    places = next(line["graph"]["places"] for line in lines if "graph" in line)
    points = load("geometric:5:0.5").places.points
    assert all(math.dist(point, points[at]) < 1e-7 for at, point in enumerate(places["points"]))


def test_the_period_of_rounds_follows_the_median_link_and_the_slowest():
    rng = random.Random(1)
    for _ in range(200):
        conditions, usual_s = Conditions(), rng.choice([0.01, 0.02, 0.5])
        special = [rng.choice([0.01, 0.02, 0.03, 1]) for _ in range(rng.randrange(6))]
        conditions.shape(None, delay_s=usual_s)
        automatic_period_s(conditions, 9)  # What it remembers of this must not last.
        for at, delay_s in enumerate(special):
            conditions.shape((at, 99), delay_s=delay_s)
        times = special + [usual_s] * rng.randrange(not special, 7)
        expected = max(statistics.median_high(times), max(times) / _MOST_ROUNDS_ON_A_LINK)
        assert automatic_period_s(conditions, len(times)) == pytest.approx(expected + _MARGIN_S)
