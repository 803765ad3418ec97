"""A pass of chaos says which events happened, and `--max-down` spares a majority."""

import pytest

import peers
from peers.lab.experiments.chaos.completion import complete
from peers.lab.experiments.chaos.schedule import EventMix, random_schedule
from peers.lab.settings import Settings
from peers.lab.world.world import Status, World
from topologies import load


class Starter(peers.Algorithm):
    def step(self, news, now):
        if self.peer.incarnation == 1:
            self.peer.count("started")


def test_a_pass_counts_the_runs_in_which_each_event_happened():
    summary = peers.chaos("ring:3", 4, algorithm=Starter)
    assert summary.splitlines()[:2] == ["4 of 4 seeds passed", "events, of 4 runs: started in 4"]


def test_an_event_that_must_happen_and_never_does_fails_the_search():
    class Hopeful(Starter):
        must_happen = ("started", "startled")

    with pytest.raises(peers.CheckError, match="'startled', which never happened in any of 2 runs"):
        peers.chaos("ring:3", 2, algorithm=Hopeful)


@pytest.mark.parametrize("max_down", [0, 1, None])
def test_a_schedule_settles_with_at_most_so_many_peers_down_and_no_cut(max_down):
    graph, worst, severed = load("complete:5"), 0, False
    for seed in range(80):
        settings, mix = Settings.of(seed=seed, clock="virtual"), EventMix(max_down=max_down)
        world = World(graph, settings)
        for command in complete(random_schedule(graph, settings, mix), graph, settings, max_down):
            command.apply(world)
            if command.verb == "settle":
                down = sum(status is not Status.RUNNING for status in world.status.values())
                worst = max(worst, down)
                severed |= bool(world.conditions.cuts or world.conditions.partitions)
    assert (worst > 1 and severed) if max_down is None else (worst, severed) == (max_down, False)
