"""Standalone nodes with costs, eccentricity and the betweenness of links."""

import asyncio
import contextlib

from peers.lab.settings import Settings
from peers.node.node import Node
from peers.node.tcp.security import Security
from peers.node.wiring import Wiring

COSTS = {"ab": "0.1", "bc": "0.2", "ac": "0.3"}  # From a to c, the two paths tie.


async def test_each_node_finds_the_betweenness_of_its_own_links(reserve):
    ports = {name: reserve() for name in "abc"}
    settings = Settings.of(heartbeat="50ms", cost="cost", measures="eccentricity,link-betweenness")
    right = [
        (0.3, {"b": 1.5, "c": 0.5}),
        (0.2, {"a": 1.5, "c": 1.5}),
        (0.3, {"a": 0.5, "b": 1.5}),
    ]
    async with contextlib.AsyncExitStack() as stack:
        nodes = []
        for name, port in ports.items():
            costs = {ends.replace(name, ""): cost for ends, cost in COSTS.items() if name in ends}
            links = [f"{other}={ports[other]},cost={cost}" for other, cost in costs.items()]
            node = Node(Wiring.of(name, str(port), links=links), settings, Security(), print)
            nodes.append(await stack.enter_async_context(node))
        for _ in range(600):  # No node can say when its values are final.
            found = [(row["eccentricity"], row["link_betweenness"]) for row in map(Node.row, nodes)]
            if found == right:
                break
            await asyncio.sleep(0.05)
    assert found == right
