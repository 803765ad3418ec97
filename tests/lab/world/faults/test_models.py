"""Bursts, one-way conditions and `drop`, held to their closed forms."""

import itertools
import random

import pytest

from peers.base.errors import InputError
from peers.lab.settings import Settings
from peers.lab.site.pace import automatic_period_s
from peers.lab.world.faults.injector import Faults
from peers.lab.world.language import parse
from peers.lab.world.world import World
from peers.node.traffic import Traffic
from protocol import Envelope
from protocol.messages import Heartbeat, Withdrawal
from topologies import load


def world_after(script):
    world = World(load("ring:4"), Settings())
    for line in script.split("; "):
        parse(line).apply(world)
    return world


def network(script):
    """Gives a function that sends a message, and returns the receivers that it reaches at once."""
    arrived = []
    conditions = world_after(script).conditions
    faults = Faults(conditions, Traffic(), random.Random(1), lambda to, _: arrived.extend(to))

    def send(sender, *to, message=None):
        arrived.clear()
        faults.carry(to, Envelope(sender, 1, 1, 0, message or Heartbeat(True, 0)), 20)
        return list(arrived)

    return send


@pytest.mark.slow
@pytest.mark.parametrize(("percent", "burst"), [(10, 5), (30, 2), (50, 1), (60, 2.5)])
async def test_each_direction_has_its_share_of_loss_in_bursts_of_geometric_length(percent, burst):
    send = network(f"loss {percent}% burst {burst}")
    forth, back = zip(*[(not send(0, 1), not send(1, 0)) for _ in range(30_000)], strict=True)
    for lost in (forth, back):
        lengths = [len(list(run)) for is_lost, run in itertools.groupby(lost) if is_lost]
        assert sum(lost) / len(lost) == pytest.approx(percent / 100, abs=0.015)
        assert sum(lengths) / len(lengths) == pytest.approx(burst, rel=0.1)
        assert lengths.count(1) / len(lengths) == pytest.approx(1 / burst, abs=0.05)
    if burst > 1:  # Otherwise the chain only alternates. Two independent chains multiply.
        both = sum(map(min, forth, back)) / len(forth)
        assert both == pytest.approx((percent / 100) ** 2, abs=0.015)


@pytest.mark.parametrize(
    ("fault", "arrivals"),
    [("loss 100%", []), ("duplicate 100%", [1, 1]), ("delay 1s", []), ("bandwidth 1B/s", [])],
)
async def test_a_one_way_condition_leaves_the_way_back_alone(fault, arrivals):
    send = network(f"{fault} between 0 1 oneway")
    assert (send(0, 1), send(1, 0), send(0, 3)) == (arrivals, [0], [3])


def test_setting_both_ways_keeps_what_one_way_had():
    quality = world_after("delay 1s between 1 0 oneway; loss 50% between 0 1").conditions.quality
    assert [(each.delay_s, each.loss) for each in (quality(0, 1), quality(1, 0))] == [
        (0, 0.5),
        (1, 0.5),
    ]


@pytest.mark.parametrize("way", ["0 1", "1 0"])
def test_a_round_allows_for_the_slower_way_of_a_link(way):
    conditions = world_after(f"delay 80ms between {way} oneway").conditions
    assert automatic_period_s(conditions, link_count=4) == 0.0205


async def test_drop_loses_the_next_messages_of_its_kind_on_its_links_only():
    send = network("drop heartbeat 3")
    assert send(0, 1, 3, message=Withdrawal("level")) == [1, 3]
    assert [send(0, 1, 3) for _ in range(3)] == [[], [3], [1, 3]]
    send = network("drop heartbeat 2 between 0 1")
    assert [send(0, 1, 3), send(1, 0), send(0, 1)] == [[3], [], [1]]
    send = network("drop heartbeat 9 between 0 1; drop heartbeat 1 between 1 0")
    assert [send(0, 1), send(0, 1)] == [[], [1]]
    send = network("cut 0 1; drop heartbeat 1")
    assert [send(0, 1), send(0, 3), send(0, 3)] == [[], [], [3]]


@pytest.mark.parametrize(
    "script",
    [
        "loss 10% burst 5; loss 0",
        "loss 10% burst 5 between 0 1 oneway; loss 0",
        "drop level 4 between 0 1; drop level 0",
        "cut 0 1 oneway; link remove 0 1; heal 1 0",
        "skew 0 -10%; skew 0 0",
        "skew 0 10%; leave 0",
    ],
)
def test_each_fault_can_be_undone(script):
    conditions = world_after(script).conditions
    assert conditions.ideal
    assert conditions.spare_heartbeats()


def test_heal_with_a_link_leaves_the_other_cuts():
    assert world_after("cut 0 1; cut 1 2 oneway; heal 1 0").conditions.cuts == {(1, 2)}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("loss 10% burst 0.5", "from 1 to 1000"),
        ("loss 10% burst 5s", "not a plain number"),
        ("loss 70% burst 2", "at most 66.6%"),
        ("loss 100% burst 1000", "at most 99.9%"),
        ("delay 1s oneway", "needs a link"),
        ("drop hartbeat 1", "did you mean 'heartbeat'"),
        ("drop level 1.5", "whole number"),
        ("drop level -1", "whole number"),
        ("drop level 1 between 0 2", "no link"),
        ("skew 0 -51%", "from -50% to 100%"),
        ("skew 0 101%", "from -50% to 100%"),
        ("skew 0 -10", "such as -5%"),
        ("skew 9 10%", "no peer"),
        ("heal 0", "usage"),
        ("heal 0 2", "no link"),
        ("heal 2 3", "partition"),
        ("settle 0", "above zero"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(line, cause):
    world = world_after("partition 3")
    with pytest.raises(InputError, match=cause):
        parse(line).apply(world)
    assert vars(world.conditions) == vars(world_after("partition 3").conditions)
