"""Sharing peers among hosts, so that the load is even and few links cross between hosts.

Each crossing link slows PageRank's convergence, so a good partition saves time as well as bytes.
METIS finds one. Without METIS, or with few peers, the peers are put in breadth-first order and that
list is cut into pieces of equal work.
"""

import importlib.util
from collections.abc import Collection, Iterator, Mapping

_OWN_WORK = 12  # the work of a peer apart from its links, where a link counts as 1
_FEWEST_PER_HOST = 16  # for METIS, which writes to standard output if a part comes out empty


def partition(links: Mapping[int, Collection[int]], hosts: int) -> dict[int, int]:
    """The host of each peer. The ids must run from 0."""
    work = [_OWN_WORK + len(links[id]) for id in range(len(links))]
    total = sum(work)
    suits_metis = len(links) >= _FEWEST_PER_HOST * hosts and max(work) * 2 * hosts <= total
    if suits_metis and any(links.values()) and importlib.util.find_spec("pymetis"):
        import pymetis

        neighbours = [list(links[id]) for id in range(len(links))]
        return dict(enumerate(pymetis.part_graph(hosts, neighbours, vweights=work).vertex_part))
    homes, placed = {}, 0
    for id in _breadth_first(links):
        homes[id] = placed * hosts // total
        placed += work[id]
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
