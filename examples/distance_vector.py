"""Distance-vector routing, as in RIP, and how it counts to infinity.

    peers chaos ring:6 --algorithm examples/distance_vector.py:DistanceVector

Each peer publishes a route to every destination that it knows, and takes the shortest that a
neighbour offers. When a destination is cut off, two neighbours can each take the other's stale
route, and add one hop after another until they reach INFINITY.

With `--param cure=poison`, a peer ignores a route that leads back through itself, which is known
as poisoned reverse. That ends loops of two peers, but not longer ones.
"""

import networkx as nx

import peers

INFINITY = 16  # a destination that is this far away counts as out of reach
WATCHED = "0"  # the destination whose route is shown


class Route(peers.State):
    """It is published under the name of its destination."""

    hops: int
    via: int  # the id of the next peer on the way


class DistanceVector(peers.Algorithm):
    messages = (Route,)
    columns = ("hops", "via", "routes", "total_hops")

    def __init__(self, peer):
        super().__init__(peer)
        self.poison = {"none": False, "poison": True}[peer.params.get("cure", "none")]
        self.routes = {}

    def step(self, news, now):
        known = [self.peer.name, *self.routes] if news.links else []
        for destination in [*known, *news.changed(Route)]:
            if route := self.best_route(destination):
                self.routes[destination] = route
                self.peer.publish(route, key=destination, to=peers.Side.IN)
            elif self.routes.pop(destination, None):
                self.peer.withdraw(Route, key=destination)

    def best_route(self, destination):
        if destination == self.peer.name:
            return Route(0, self.peer.id)
        offers = [
            (route.hops + 1, neighbour)
            for neighbour, route in self.peer.heard(Route, destination).items()
            if route.hops + 1 < INFINITY and not (self.poison and route.via == self.peer.id)
        ]
        return Route(*min(offers)) if offers else None

    def values(self):
        route = self.routes.get(WATCHED)
        return {
            "hops": route.hops if route else None,
            "via": self.peer.name_of(route.via) if route else None,
            "routes": len(self.routes),
            "total_hops": sum(each.hops for each in self.routes.values()),
        }

    @classmethod
    def check(cls, graph, values):
        for node, row in values.items():
            truth = nx.single_source_shortest_path_length(graph, node, INFINITY - 1)
            found = row["hops"], row["routes"], row["total_hops"]
            right = truth.get(WATCHED), len(truth), sum(truth.values())
            assert found == right, f"{node} has hops, routes and total_hops {found}, not {right}"
            if row["hops"]:
                assert row["via"] in graph[node], f"{node} has no link to {row['via']}"
                assert values[row["via"]]["hops"] == row["hops"] - 1, f"{node} takes a detour"
