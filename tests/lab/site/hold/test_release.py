"""Whatever is done to a held swarm, it ends exact after its release."""

import contextlib
import random

import networkx as nx
import pytest

import peers
from peers.base.system.clock import run_on
from peers.lab.settings import Settings
from peers.lab.swarm.executor import Executor
from peers.lab.world.language import parse
from tests.support.oracle import assert_exact, network_of, random_graph
from topologies import Graph

OPTIONS = [
    {},
    {"pace": "off"},
    {"delay": "20ms", "jitter": "10ms", "loss": "10%", "duplicate": "5%"},
    {"delay": "5ms", "pace": "off", "loss": "10%"},
    {"detect_settling": True, "delay": "5ms"},
    {"traffic": True, "delay": "2ms"},
]


class Player:
    """It keeps its own record of the graph, to judge the swarm by."""

    def __init__(self, executor, graph, seed):
        self.executor, self.network, self.rng = executor, network_of(graph), random.Random(seed)
        self.down = {}  # the command that brings each peer back

    async def do(self, line):
        return await self.executor.execute(parse(line))

    async def move(self):
        rng = self.rng
        with contextlib.suppress(peers.InputError):
            if rng.random() < 0.15:
                await self.disturb(*rng.sample(sorted(self.network), 2))
            elif (waiting := await self.do("pending")) and rng.random() < 0.95:
                each = rng.choice(waiting)
                verb, end = rng.choices(
                    [("deliver", ""), ("lose", ""), ("deliver", "again")], [8, 1, 1]
                )[0]
                await self.do(f"{verb} {each.sender} {each.receiver} {each.message.kind} {end}")
            else:
                await self.do(f"timeout {rng.choice(['', *waiting.deadlines])}")

    async def disturb(self, a, b):
        network = self.network
        match self.rng.randrange(8):
            case 0 | 1 if a in self.down:
                await self.do(f"{self.down.pop(a)} {a}")
            case 0:
                await self.do(f"crash {a}")
                self.down[a] = "restart"
            case 1:
                await self.do(f"pause {a}")
                self.down[a] = "resume"
            case 2 if network.has_edge(a, b):
                await self.do(f"link remove {a} {b}")
                network.remove_edge(a, b)
            case 2 | 3:
                await self.do(f"link add {a} {b}")
                network.add_edge(a, b)
            case 4:
                await self.do(self.rng.choice([f"cut {a} {b}", f"partition {a}", "heal"]))
            case 5:
                await self.do(f"skew {a} {self.rng.choice([-20, 0, 30])}%")
            case 6 if len(network) > 3:
                await self.do(f"leave {a}")
                network.remove_node(a)
                self.down.pop(a, None)
            case _:
                await self.do(f"join {(name := self.rng.choice('012xyz'))} {a}")
                network.add_edge(name, a)

    async def mend(self):
        for name, verb in self.down.items():
            await self.do(f"{verb} {name}")
        await self.do("heal")

    def assert_exact(self, result):
        network = self.network
        graph = Graph.from_pairs(network.edges, directed=nx.is_directed(network), nodes=network)
        columns = [each for each in result.columns if each != "proved" and "_m" not in each]
        columns = [each for each in columns if not each.endswith("_bytes")]
        rows = {node: {each: result[each][node] for each in columns} for node in result.nodes}
        assert_exact(rows, graph, columns=columns)


def play(seed, options, act):
    graph = random_graph(seed, directed=seed % 3 == 0, largest=6)

    async def work():
        settings = Settings.of(clock="virtual", seed=seed, timeout="300s", **options)
        async with Executor(graph, settings) as executor:
            await act(Player(executor, graph, seed))

    run_on("virtual", work())


@pytest.mark.parametrize("seed", range(36))
def test_a_swarm_ends_exact_after_any_held_steps_and_faults(seed):
    async def act(player):
        rng = player.rng
        for _ in range(2):
            if lead_in := rng.choice(["", "wait 1ms", "wait 45ms", "wait 3s"]):
                await player.do(lead_in)
            await player.do("hold")
            for _ in range(rng.choice([0, 10, 80])):
                await player.move()
            await player.do("release")
        await player.mend()
        player.assert_exact((await player.executor.settled_result())[1])

    play(seed, OPTIONS[seed // 3 % len(OPTIONS)], act)


@pytest.mark.parametrize("seed", range(12))
def test_delivering_all_that_waits_gives_the_exact_values_without_a_release(seed):
    async def act(player):
        await player.do("settle")
        a, b = player.rng.sample(sorted(player.network), 2)
        await player.do(f"link add {a} {b}")
        player.network.add_edge(a, b)
        await player.do(f"wait {player.rng.choice([1, 12, 45])}ms")
        await player.do("hold")
        while waiting := await player.do("pending"):
            each = player.rng.choice(waiting)
            await player.do(f"deliver {each.sender} {each.receiver} {each.message.kind}")
        player.assert_exact(await player.executor.result())

    pace = "off" if seed % 4 == 0 else "auto"
    play(seed, {"measures": "degree,closeness,betweenness", "delay": "10ms", "pace": pace}, act)
