"""The search's model of a swarm and a real held swarm agree, event by event."""

import random

import pytest

from peers.lab.experiments.explore.space import Bounds, Space
from peers.lab.experiments.walks.stage import on_stage
from peers.lab.settings import Settings
from tests.support.paths import EXAMPLES
from topologies import load

INPUTS = [("3", "a"), ("4", "b")]
CASES = {
    "paxos": ("complete:5", {"algorithm": f"{EXAMPLES}/paxos.py:Paxos"}, INPUTS),
    "raft": ("complete:3", {"algorithm": f"{EXAMPLES}/raft.py:Raft", "param": {"size": 3}}, []),
    "states": ("grid:1x4", {"algorithm": f"{EXAMPLES}/election.py:Election"}, []),
    "both": ("ring:3", {"algorithm": f"{EXAMPLES}/udp_agent.py:HelloTimer"}, []),
    "measures": ("ring:4", {"measures": "degree,closeness,betweenness"}, []),
    "levels": ("paper", {"measures": "closeness"}, []),
}


@pytest.mark.slow
@pytest.mark.parametrize("duplicates", [True, False])
@pytest.mark.parametrize("case", CASES)
def test_the_values_agree_after_every_event_of_a_random_walk(case, duplicates):
    source, options, inputs = CASES[case]
    graph, settings = load(source), Settings.of(clock="virtual", pace="off", seed=7, **options)
    space = Space(graph, settings, inputs, duplicates)
    space.begin(Bounds(timeouts=4, restarts=2, link_changes=2))

    async def act(stage):
        state, network = space.start()
        for _ in range(60):
            real = await stage.executor.placement.readings()
            assert [space.states.rows[row] for row in space.rows_of(state)] == [
                real[0].values[id] for id in range(len(graph.nodes))
            ]
            if not (successors := space.successors(state, network)):
                break
            # Restarts and changes of links outnumber the rest, and would all come first.
            weights = [0.05 if each[0][0][0] in ("crash", "link") else 1 for each in successors]
            events, state, network = rng.choices(successors, weights)[0]
            for event in events:
                assert await stage.play(event)
                assert stage.events[-1] == event

    lengths = []
    for seed in range(4):
        rng = random.Random(seed)
        played = on_stage(graph, settings, act)
        assert played.trial.failure is None
        lengths.append(len(played.events))
    assert max(lengths) > 12
