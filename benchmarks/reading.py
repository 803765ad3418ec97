"""Reading a million-link edge list, beside NetworkX and beside a tenth of it."""

import random
import tempfile
from pathlib import Path

from benchmarks.measure import python, report

LINKS = 1_000_000
LINKS_PER_NODE = 10
PREFIXES = {"numbers": "", "words": "n"}  # The reader has a fast path for numbers.
REPEATS = 3

OURS = ("import topologies, numpy", "len(topologies.load(path).links)")
NETWORKX = ("import networkx", "networkx.read_edgelist(path).number_of_edges()")
# Imports count for neither time nor memory: they would hide how the reading itself grows.
SCRIPT = """
import json, sys, time, psutil
{}
path, before = sys.argv[1], psutil.Process().memory_info().rss
started = time.perf_counter()
links = {}
print(json.dumps([time.perf_counter() - started, before, links]))
"""


def run(data: Path | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for names, prefix in PREFIXES.items():
            small, large = Path(folder, "small.txt"), Path(folder, "large.txt")
            _write(small, LINKS // 10, prefix)
            _write(large, LINKS, prefix)
            _compare(names, small, large)


def _compare(names: str, small: Path, large: Path) -> None:
    small_seconds, small_bytes, _ = _read(OURS, small)
    seconds, size, links = _read(OURS, large)
    their_small_seconds, _, _ = _read(NETWORKX, small)
    their_seconds, their_size, their_links = _read(NETWORKX, large)
    assert links == their_links

    figure = (
        f"{seconds:.2f}s and {size / 2**20:.0f} MiB; "
        f"NetworkX {their_seconds:.2f}s and {their_size / 2**20:.0f} MiB"
    )
    report(f"{LINKS:,} links, named by {names}", figure)
    growth, theirs = seconds / small_seconds, their_seconds / their_small_seconds
    report("  time", f"{growth:.1f}x that of a tenth; NetworkX {theirs:.1f}x")
    growth = size / small_bytes
    report("  memory", f"{growth:.1f}x that of a tenth")


def _write(path: Path, links: int, prefix: str) -> None:
    """Random pairs in random order, which is the worst case for the processor's cache."""
    rng, nodes = random.Random(0), links // LINKS_PER_NODE
    with path.open("w") as file:
        for _ in range(links):
            source, target = rng.sample(range(nodes), 2)
            file.write(f"{prefix}{source} {prefix}{target}\n")


def _read(reader: tuple[str, str], path: Path) -> tuple[float, int, int]:
    """The best time, the memory that reading adds at its peak, and the links found."""
    runs = [python("-c", SCRIPT.format(*reader), path) for _ in range(REPEATS)]
    best = min(runs, key=lambda run: run.result[0])
    seconds, before, links = best.result
    return seconds, best.peak_bytes - before, links
