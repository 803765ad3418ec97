"""Sharing peers among hosts, so that the load is even and few links cross.

This is restreamed linear deterministic greedy partitioning (Nishimura and Ugander, 2013). Each
peer in turn goes to the host that has most of its neighbours, discounted by how full that host
is. A few passes are enough, and each takes time in proportion to the links.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping

_PASSES = 5
_OWN_WORK = 12  # what a peer costs by itself, in links
_SLACK = 1.01


def partition(links: Mapping[int, Collection[int]], hosts: int) -> dict[int, int]:
    """The host of each peer."""
    order = list(_breadth_first(links))
    room = _SLACK * sum(_OWN_WORK + len(each) for each in links.values()) / hosts
    homes: dict[int, int] = {}
    for _ in range(_PASSES):
        free = [room] * hosts
        for id in order:
            work = _OWN_WORK + len(links[id])
            near = Counter(map(homes.get, links[id]))
            pulls = [
                (count * free[host], host)
                for host, count in near.items()
                if host is not None and free[host] >= work
            ]
            homes[id] = max(pulls)[1] if pulls else free.index(max(free))
            free[homes[id]] -= work
    return homes


def _breadth_first(links: Mapping[int, Collection[int]]) -> Iterator[int]:
    seen: set[int] = set()
    for start in links:
        queue = [] if start in seen else [start]
        seen.add(start)
        for id in queue:
            yield id
            fresh = [other for other in links[id] if other not in seen]
            seen.update(fresh)
            queue += fresh
