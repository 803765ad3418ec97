"""The whole command with every measure, beside NetworkX and igraph."""

import tempfile
from pathlib import Path

import topologies
from benchmarks.measure import peers, python, real_graph, report

REAL = {
    "hollins.txt": True,
    "wiki-Vote.txt": True,
    "facebook_combined.txt": False,
    "power.gml": False,
}


def run(data: Path | None) -> None:
    compare("scalefree:1000:25", directed=False)
    for name, directed in REAL.items():
        if path := real_graph(data, name):
            compare(path, directed)


def compare(source: str | Path, directed: bool) -> None:
    name, direction = Path(source).name, "directed" if directed else "undirected"
    graph = topologies.load(source, directed=directed)
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "links.txt")  # one file that all three can read
        plain.write_text("".join(f"{a} {b}\n" for a, b in graph.links))
        one, two = (peers(plain, f"--{direction}", "--workers", count) for count in (1, 2))
        networkx, igraph = (
            python("-m", "benchmarks.rivals", library, plain, direction).seconds
            for library in ("networkx", "igraph")
        )
    times = f"1 worker {one.seconds:.1f}s, 2 workers {two.seconds:.1f}s"
    report(name, f"{times}, NetworkX {networkx:.1f}s, igraph {igraph:.1f}s")
    ratio = networkx / one.seconds
    report("  quicker than NetworkX on one core", f"{ratio:.1f}x", "2x", ratio >= 2)
    best = min(one.seconds, two.seconds)
    ratio, target = networkx / best, "5x" if name in REAL else None
    report("  with the better of 1 and 2 workers", f"{ratio:.1f}x", target, ratio >= 5)
    facebook, ratio = name.startswith("facebook"), one.seconds / two.seconds
    report("  two workers against one", f"{ratio:.2f}x", "1.4x" if facebook else None, ratio >= 1.4)
    report("  slower than igraph", f"{best / igraph:.1f}x")
    limit = "under 1.5 GB" if facebook else None
    report("  peak memory", f"{one.peak_bytes / 1e9:.2f} GB", limit, one.peak_bytes < 1.5e9)
