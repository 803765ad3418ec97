"""The process that computes references can be interrupted at any time, and then works again."""

import asyncio

import pytest

from peers.lab.records.timeline.solver import Solver

ABOUT = {
    "directed": False,
    "settings": {"direction": "out", "damping": 0.85, "tol": 1e-8, "dangling": "uniform"},
}
PATH = {
    "nodes": ["a", "b", "c"],
    "links": [[0, 1], [1, 2]],
    "down": [],
    "cut": [],
    "weights": None,
    "costs": None,
    "cost_scale": 1,
    "strengths": None,
}
CLOSENESS = {"closeness": pytest.approx([2 / 3, 1, 2 / 3])}


@pytest.mark.slow
async def test_an_interrupt_costs_only_the_pending_answer():
    solver = Solver(ABOUT, ["closeness"])
    try:
        starting = asyncio.create_task(solver.solve(PATH))
        await asyncio.sleep(0)
        solver.interrupt()
        assert await starting == {}
        assert await solver.solve(PATH) == CLOSENESS
        solver.interrupt()  # as if it came just after the answer
        assert await solver.solve(PATH) == CLOSENESS
    finally:
        await solver.close()
