"""Where to draw the nodes of a tree."""

from topologies import Graph


def layered(tree: Graph) -> list[tuple[float, float]]:
    """A point for each node: y is minus the depth below node 0, and x is above its children's."""
    neighbours: list[list[int]] = [[] for _ in tree.nodes]
    for a, b in tree.links:
        neighbours[a].append(b)
        neighbours[b].append(a)
    points = [(0.0, 0.0)] * len(tree.nodes)
    leaves = 0

    def place(node: int, parent: int | None, depth: int) -> float:
        nonlocal leaves
        below = [place(child, node, depth + 1) for child in neighbours[node] if child != parent]
        leaves += not below
        x = (below[0] + below[-1]) / 2 if below else leaves
        points[node] = (x, -depth)
        return x

    place(0, None, 0)
    return points
