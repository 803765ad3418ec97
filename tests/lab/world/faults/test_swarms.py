"""Whole swarms under bursts, one-way conditions, `drop` and `skew`."""

import itertools
import json

import pytest

import peers
from peers.base.errors import UnsettledError
from tests.support.oracle import assert_exact, graph_of
from tests.support.scripted import play

KITE = "0 1; 0 2; 1 2; 2 3; 3 4"
FAULTS = {
    "bursts": "loss 20% burst 3",
    "one way": "delay 9ms between 1 0 oneway; loss 30% between 2 3 oneway",
    "one way again": "duplicate 50% between 3 2 oneway; bandwidth 50kB/s between 0 2 oneway",
    "drop": "drop level 3; drop share 5 between 2 3; drop patch 2; drop resend 2; drop token 1",
    "skew": "skew 2 100%; skew 3 -50%",
}
CHANGE = "cut 0 1; link add 4 0; heal 0 1; link remove 1 2"
CHANGED = graph_of("0 1; 0 2; 2 3; 3 4; 4 0")


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_a_swarm_ends_exact_under_each_fault(fault):
    assert_exact(play(graph_of(KITE), fault, "settle", CHANGE, "settle").result.nodes, CHANGED)


@pytest.mark.slow
@pytest.mark.parametrize("where", [{}, {"transport": "tcp"}, {"workers": 2}], ids=str)
def test_on_each_placement_drop_is_counted_once_and_all_faults_together_end_exact(where):
    counting = "settle; show; drop heartbeat 5; drop heartbeat 3 between 2 3; wait 1s; show"
    script = [counting, *FAULTS.values(), CHANGE, "settle"]
    played = play(graph_of(KITE), *script, heartbeat="20ms", **where)
    before, after = (each.stats["dropped"] for each in played.shown)
    assert after - before == 8
    assert_exact(played.result.nodes, CHANGED)


def test_a_link_that_loses_all_one_way_goes_down_at_both_ends():
    played = play(graph_of(KITE), "loss 100% between 2 1 oneway; settle")
    assert_exact(played.result.nodes, graph_of("0 1; 0 2; 2 3; 3 4"))


@pytest.mark.parametrize("percent", [-50, -10, 10, 100])
def test_a_skewed_peer_beats_that_much_more_often_and_is_not_suspected(percent):
    script = f"settle; skew 0 {percent}%; wait 20.02s; settle"  # 200 beats of 100.1 ms
    stats = play(graph_of("0 1"), script, measures="degree").stats[1]
    assert stats["messages"] == pytest.approx(200 + 200 * (1 + percent / 100), abs=2)
    assert stats["suspicions"] == 0


def test_a_skewed_clock_moves_deadlines_and_never_jumps():
    rings = []

    class Alarm(peers.Algorithm):
        due = 0.0

        def step(self, news, now):
            if self.peer.name == "0" and now >= self.due:
                rings.append(now)
                self.due = now + 1
            return self.due if self.peer.name == "0" else None

    # By its own clock these waits take 0.5 s, 8 s, 2 s and 1.9 s. A new peer rings at once.
    script = "wait 500ms; skew 0 100%; wait 4s; skew 0 -50%; wait 4s; skew 0 0; wait 1.9s"
    play(graph_of("0 1"), script, "crash 0; restart 0; wait 1ms", algorithm=Alarm)
    gaps = [later - earlier for earlier, later in itertools.pairwise(rings)]
    assert gaps == pytest.approx([1] * 12 + [0.4], abs=0.01)


def test_settle_keeps_to_a_timeout_of_its_own():
    with pytest.raises(UnsettledError, match="not settled after 2s"):
        play("ring:3", "delay 5s; settle 2s", measures="closeness")
    assert play("ring:3", "delay 50ms; settle 20s", measures="closeness", timeout="1ms").stats


async def test_the_methods_of_a_swarm_set_the_faults():
    async with peers.Swarm("ring:4", clock="virtual", measures="closeness") as swarm:
        await swarm.settle()
        await swarm.drop("heartbeat", 4, between=(0, 1), oneway=True)
        await swarm.skew(2, -0.25)
        await swarm.wait(1)
        assert (await swarm.settle()).stats["dropped"] == 4
        await swarm.cut(0, 1)
        await swarm.cut(2, 3)
        await swarm.heal(0, 1)
        await swarm.loss(0.1, burst=2, between=(1, 2), oneway=True)
        with pytest.raises(UnsettledError):
            await swarm.settle(timeout="10ms")
        assert (await swarm.settle(30))["harmonic"]["0"] == 2.5


def test_a_recording_and_a_log_hold_the_faults(cli, tmp_path):
    lines = ["loss 10% burst 2 between 1 0 oneway", "delay 1ms between 2 3", "skew 3 -10%"]
    lines += ["drop level 2", "heal 0 1", "settle 30s"]
    (tmp_path / "in.scenario").write_text("\n".join(lines))
    files = {"scenario": "in.scenario", "record": "out.scenario", "snapshots": "log.jsonl"}
    assert cli("run", "ring:4", clock="virtual", measures="closeness", **files).status == 0
    assert set(lines) <= set((tmp_path / "out.scenario").read_text().splitlines())
    rows = map(json.loads, (tmp_path / "log.jsonl").read_text().splitlines())
    faults = [row["faults"] for row in rows if "faults" in row][-1]
    between = [(each["link"], each["oneway"], each["burst"]) for each in faults["between"]]
    assert between == [([1, 0], True, 2), ([2, 3], False, 0)]
    assert faults["skews"] == [[3, -0.1]]
