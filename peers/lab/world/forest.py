"""The guard of `--betweenness tree`: it finds a cycle, taking links both ways, and names it."""

from collections.abc import Callable, Iterable, Sequence

from peers.base.errors import InputError

Linked = Callable[[int], Iterable[int]]

_MOST_NAMED = 12


def route(linked: Linked, start: int, goals: set[int]) -> list[int] | None:
    """A shortest path from the start to one of the goals, with both ends."""
    came_from = {start: start}
    frontier = [start]
    for node in frontier:
        if node in goals:
            path = [node]
            while path[-1] != start:
                path.append(came_from[path[-1]])
            return path[::-1]
        for other in linked(node):
            if other not in came_from:
                came_from[other] = node
                frontier.append(other)
    return None


def find_cycle(links: Iterable[tuple[int, int]]) -> list[int] | None:
    leader: dict[int, int] = {}
    linked: dict[int, list[int]] = {}

    def find(node: int) -> int:
        while leader.setdefault(node, node) != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for a, b in links:
        if find(a) == find(b):
            return route(linked.__getitem__, a, {b})
        leader[find(a)] = find(b)
        linked.setdefault(a, []).append(b)
        linked.setdefault(b, []).append(a)
    return None


def refusal(cycle: Sequence[str], verb: str) -> InputError:
    named = [*cycle[:_MOST_NAMED], *(["..."] if len(cycle) > _MOST_NAMED else []), cycle[0]]
    return InputError(f"--betweenness tree needs a forest, and {' - '.join(named)} {verb} a cycle")
