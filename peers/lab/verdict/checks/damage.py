"""How far the damage of a lie reaches."""

from collections.abc import Collection

from peers.base.result import who_lies
from peers.lab.verdict.checks.reference import Problem


def reach_of_damage(problem: Problem, liars: Collection[str], wrong: Collection[str]) -> str:
    """Who lies, how many honest peers are `wrong`, and how far the furthest is from a liar."""
    import networkx as nx

    honest = [name for name in problem.graph.nodes if name not in liars]
    misled = [name for name in honest if name in wrong]
    text = (
        f"{who_lies(liars)}, and wrong values reach {len(misled):,} of {len(honest):,} honest peers"
    )
    network = problem.named_network().to_undirected()  # Messages cross a link both ways.
    layers = nx.bfs_layers(network, [name for name in liars if name in network])
    hops = {name: count for count, layer in enumerate(layers) for name in layer}
    if furthest := max((hops.get(name, 0) for name in misled), default=0):
        text += f", up to {furthest:,} {'hop' if furthest == 1 else 'hops'} from a liar"
    return text
