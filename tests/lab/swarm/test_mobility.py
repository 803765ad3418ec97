"""`move`, alone and together with the other processes."""

import itertools
import math
from dataclasses import replace

import pytest

from peers.base.errors import InputError
from tests.support.oracle import assert_exact
from tests.support.processes import run_processes
from tests.support.scripted import play
from topologies import load

FIELD = "geometric:20:0.3"


def within_range(world):
    points, names = world.places.points, world.names
    pairs = itertools.permutations if world.directed else itertools.combinations
    return {
        (names[a], names[b])
        for a, b in pairs(sorted(world.status), 2)
        if a in points and b in points and math.dist(points[a], points[b]) <= 0.3
    }


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "script",
    [
        "move 0.2/s; wait 5s",
        "move 0.2/s; wait 1s; leave 3; leave 4; join 3; join new; wait 1s",
        "flap links up 1s down 1s; wait 2s; move 0.2/s; wait 5s; flap off",
        "churn 50/s; wait 1s; churn off; move 0.001/s; wait 1s",
    ],
)
def test_peers_are_linked_exactly_while_within_range(script, directed):
    story = run_processes(load(FIELD, directed=directed), script)
    assert story.links == within_range(story.world)
    assert len(story.changes) > 10


def test_peers_walk_at_the_speed_given_and_stop_where_they_are():
    before = load(FIELD).places.points
    after = run_processes(FIELD, "move 0.01/s; wait 2050ms; move off; wait 1h").world.places.points
    walked = sorted(math.dist(before[id], after[id]) for id in before)
    assert walked[2:] == pytest.approx([0.02] * 18)  # One that turned at a waypoint got less far.


def test_peers_gather_towards_the_middle_as_random_waypoints_make_them():
    points = run_processes("geometric:500:0.001", "move 10/s; wait 400ms").world.places.points
    coordinates = [each for point in points.values() for each in point]
    assert all(0 <= each <= 1 for each in coordinates)
    # The density along a side is close to 6x(1 - x), whose variance is 1/20. Uniform gives 1/12.
    assert sum((each - 0.5) ** 2 for each in coordinates) / 1000 == pytest.approx(0.05, rel=0.2)


def test_a_link_that_the_user_removes_stays_away_while_its_ends_are_near():
    a, b = min(run_processes(FIELD, "wait 1ms").links)
    script = f"move 0.0001/s; wait 1s; link remove {a} {b}; wait 1s"
    story = run_processes(FIELD, script)
    assert within_range(story.world) - story.links == {(a, b)}


def test_places_without_a_range_are_refused():
    graph = load(FIELD)
    graph = replace(graph, places=replace(graph.places, link_range=None))
    with pytest.raises(InputError, match="no range"):
        run_processes(graph, "move 0.1/s")


@pytest.mark.slow
def test_the_swarm_ends_exact_after_each_process_and_after_all_together(placement):
    spells = {
        "flap links up 60ms down 30ms": "flap off",
        "flap links up 60ms down 30ms silent": "flap off",
        "flap peers up 100ms down 30ms": "flap off",
        "move 2/s": "move off",
    }
    lines = [f"{on}; wait 80ms; {off}; settle; check" for on, off in spells.items()]
    lines += [*spells, "churn 30/s; wait 150ms; churn off", *spells.values(), "settle"]
    played = play("geometric:6:0.5", *lines, heartbeat="20ms", **placement)
    assert len(played.visible.nodes) == 6
    assert played.visible.links != load("geometric:6:0.5").links
    assert_exact(played.result.nodes, played.visible)


def test_a_recording_replays_the_same_changes(cli, tmp_path):
    story = "move 0.5/s\nflap links up 1s down 1s\nflap peers up 2s down 1s\nwait 1s\nshow\n"
    (tmp_path / "story").write_text(f"{story}move off\nflap off\n")
    options = {"clock": "virtual", "measures": "degree", "format": "csv"}
    first = cli("run", "geometric:8:0.4", scenario="story", record="again", **options)
    assert first.status == 0
    assert cli("run", "geometric:8:0.4", scenario="again", **options).out == first.out
    assert cli("run", "geometric:8:0.4", **options).out not in first.out
