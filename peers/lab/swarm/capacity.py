"""Says in advance when a swarm would need more memory or more sockets than there are."""

import functools
import math
import random
import sys
from collections.abc import Sequence

from peers.base import units
from peers.base.errors import InputError
from peers.base.system.cgroup import memory_left
from peers.lab.settings import Settings
from peers.lab.world.commands import Command
from peers.lab.world.weights import LinkWeights
from peers.lab.world.world import World
from peers.peer.program.measures import MEASURES

# These were measured, and rounded up.
_BYTES_PER_PEER = 12_000
_BYTES_PER_LINK_END = 600
_BYTES_PER_ROW = 900
_BYTES_PER_ROW_HELD = 50

_SMALL_BYTES = 200 * 2**20  # A swarm that cannot need more than this is not estimated closely.
_SAMPLED_PEERS = 12
_SAMPLED_PEERS_WITH_COSTS = 4  # Such a search visits each node several times.
_SAMPLES = (256, 64, 16)  # The sizes of --sample that a refusal may suggest.
_SPARE_FILES = 128


def check(world: World, settings: Settings) -> None:
    """Raises InputError unless the swarm fits. It may raise the limit on open files."""
    if settings.transport == "tcp":
        _claim_files(_sockets(world))
    if settings.dask is None:  # Dask knows its own machines, and keeps them to their limits
        _check_memory(world, settings)


def check_growth(world: World, settings: Settings, commands: Sequence[Command]) -> None:
    growing = [command for command in commands if command.verb in ("join", "link add")]
    if settings.transport == "tcp" and growing:
        _claim_files(_sockets(world) + sum(2 * len(command.nodes) for command in growing))


def available_bytes() -> int:
    import psutil

    limits = [psutil.virtual_memory().available, *memory_left()]
    if sys.platform != "win32":
        import resource

        if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            limits.append(address_space - psutil.Process().memory_info().vms)
    return min(limits)


def _sockets(world: World) -> int:
    """A listener for each peer, and both ends of a connection for each pair of neighbours."""
    return sum(1 + len(links) for links in world.links.values())


def _claim_files(sockets: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    needed = sockets + _SPARE_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if needed <= soft or soft == resource.RLIM_INFINITY:
        return
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
    except (ValueError, OSError):
        raise InputError(
            f"over TCP this graph needs {needed:,} open files for its sockets, and the system "
            f"allows {hard if hard > 0 else soft:,}; raise `ulimit -Hn`, or use --transport queue"
        ) from None


def _check_memory(world: World, settings: Settings) -> None:
    count = len(world.links)
    if _needed_bytes(world, settings, settings.measures, count, count) < _SMALL_BYTES:
        return
    tables = any(MEASURES[name].tables for name in settings.measures)
    reach, depth, reverse = 0.0, 0.0, settings.direction == "in"
    if tables and world.weights is not None and settings.cost is not None:
        reach, depth = _usual_cost_table(world, world.weights, reverse)
    elif tables:
        reach, depth = _usual_table(world, reverse)
    reach = min(reach, settings.sample or reach)
    needed = _needed_bytes(world, settings, settings.measures, reach, depth)
    if needed <= (available := available_bytes()):
        return
    fitting = [
        measure
        for measure in settings.measures
        if _needed_bytes(world, settings, [measure], reach, depth) <= available
    ]
    advice = f"--measures {','.join(fitting)} would fit" if fitting else "no measure asked for fits"
    if not fitting and _needed_bytes(world, settings, [], 0, 0) <= available:
        advice = "--measures degree,pagerank would fit"
    samples = (k for k in _SAMPLES if k < reach and _can_be_sampled(settings))
    fits = (
        k
        for k in samples
        if _needed_bytes(world, settings, settings.measures, k, depth) <= available
    )
    if sample := next(fits, None):
        advice += f"; --sample {sample} would estimate them all"
    raise InputError(
        f"{count:,} peers would need about {units.show_bytes(needed)} of memory, and "
        f"{units.show_bytes(available)} is available; {advice}"
    )


def _can_be_sampled(settings: Settings) -> bool:
    tabled = (MEASURES[name] for name in settings.measures if MEASURES[name].tables)
    sampled = all(any(column.sampled for column in measure.columns) for measure in tabled)
    return sampled and settings.betweenness != "tree" and settings.cost is None


def _needed_bytes(
    world: World, settings: Settings, measures: Sequence[str], reach: float, depth: float
) -> float:
    count = len(world.links)
    ends = sum(map(len, world.links.values()))
    tables = [table for name in measures if (table := MEASURES[name].tables)]
    costed = settings.cost is not None
    entry = max(
        (t.bytes_per_cost_entry if costed else t.bytes_per_entry for t in tables), default=0
    )
    rows = depth * max((table.rows_per_level for table in tables), default=0)
    hearers = ends if settings.transport == "tcp" else count * (settings.workers or 1)
    # A row is kept by its owner, and by each host that hears it.
    copies = count + min(hearers, max(count, ends))
    return (
        count * (_BYTES_PER_PEER + rows * _BYTES_PER_ROW)
        + ends * (_BYTES_PER_LINK_END + rows * _BYTES_PER_ROW_HELD)
        + copies * reach * entry
    )


def _usual_table(world: World, reverse: bool) -> tuple[float, float]:
    """The mean entries and rows of a table, from a few searches. It only sizes the memory."""
    starts = random.Random(0).sample(list(world.links), min(_SAMPLED_PEERS, len(world.links)))
    entries = rows = 0
    for start in starts:
        seen, level = {start}, {start}
        while level:
            level = {b for a in level for b, ways in world.links[a].items() if ways[reverse]}
            level = {b for b in level if b not in seen}
            seen |= level
            rows += 1
        entries += len(seen)
    return entries / len(starts), rows / len(starts)


def _usual_cost_table(world: World, weights: LinkWeights, reverse: bool) -> tuple[float, float]:
    """The same with costs, where a node is in each level that reaches it at no greater cost."""

    @functools.cache
    def onward(a: int) -> list[tuple[int, int]]:
        others = (b for b, ways in world.links[a].items() if ways[reverse])
        return [(b, weights.of_arc(*((b, a) if reverse else (a, b))).whole_cost) for b in others]

    count = min(_SAMPLED_PEERS_WITH_COSTS, len(world.links))
    entries = rows = 0
    for start in random.Random(0).sample(list(world.links), count):
        least, level = {start: 0}, {start: 0}
        while level:
            entries, rows = entries + len(level), rows + 1
            previous, level = level, {}
            for a, so_far in previous.items():
                for b, cost in onward(a):
                    if so_far + cost <= least.get(b, math.inf):
                        least[b] = level[b] = so_far + cost
    return entries / count, rows / count
