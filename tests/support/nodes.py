"""Standalone nodes in the test's own process, and waiting for their values."""

import asyncio

from peers.lab.settings import Settings
from peers.node.node import Node
from peers.node.tcp.security import Security
from peers.node.wiring import Wiring
from tests.support.oracle import assert_exact


def node_of(name, links, ports, *, security=None, note=print, **options):
    pairs = [link.split() for link in links.split("; ")]
    others = [a if b == name else b for a, b in pairs if name in (a, b)]
    wiring = Wiring.of(name, str(ports[name]), links=[f"{j}={ports[j]}" for j in others])
    return Node(
        wiring, Settings.of(**{"heartbeat": "10ms", **options}), security or Security(), note
    )


async def exact(rows, graph, **options):
    """Wait until the latest rows are NetworkX's values. No node can say when that is."""
    for tries_left in range(1200, -1, -1):
        values = {
            row["node"]: {k: v for k, v in row.items() if k not in ("node", "neighbours")}
            for row in rows()
        }
        try:
            assert_exact(values, graph, scale="raw", **options)
            return
        except AssertionError:
            if not tries_left:
                raise
        await asyncio.sleep(0.05)
