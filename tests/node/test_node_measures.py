"""Standalone nodes with the core number and with personalised PageRank."""

import contextlib

import networkx as nx
import pytest

from tests.support.nodes import node_of
from tests.support.waiting import until

LINKS = "a b; b c; c a; c d"


async def test_nodes_find_core_numbers_and_personalised_ranks(reserve):
    ports = {name: reserve() for name in "abcd"}
    absent = [f"a node that is not running, number {k}" for k in range(20)]
    options = {"measures": "core,pagerank", "teleport": ["a=3", "d", *absent]}
    network = nx.parse_edgelist(LINKS.split("; "))
    ranks = nx.pagerank(network, 0.85, {"a": 3, "d": 1}, tol=1e-14, max_iter=1000)
    right = [
        (core, pytest.approx(ranks[name], abs=1e-8))
        for name, core in zip("abcd", (2, 2, 2, 1), strict=True)
    ]
    async with contextlib.AsyncExitStack() as stack:
        nodes = [
            await stack.enter_async_context(node_of(name, LINKS, ports, **options))
            for name in ports
        ]
        await until(lambda: [(n.row()["core"], n.row()["pagerank"]) for n in nodes] == right)


async def test_nodes_with_different_teleports_refuse_each_other(reserve):
    ports, notes = {name: reserve() for name in "ab"}, []
    async with (
        node_of("a", "a b", ports, teleport="a", note=notes.append) as node,
        node_of("b", "a b", ports, teleport="b=2", note=notes.append),
    ):
        await until(
            lambda: any("--teleport b=2.0, and we have --teleport a=1.0" in n for n in notes)
        )
        assert node.row()["pagerank"] == 1
