"""The whole command with every measure, beside NetworkX and igraph."""

import tempfile
from pathlib import Path

import topologies
from benchmarks.measure import peers, python, real_graph, report

REAL = {"hollins.txt": True, "wiki-Vote.txt": True, "facebook_combined.txt": False}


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
        ours = peers(plain, f"--{direction}")
        networkx, igraph = (
            python("-m", "benchmarks.rivals", library, plain, direction).seconds
            for library in ("networkx", "igraph")
        )
    report(name, f"peers {ours.seconds:.1f}s, NetworkX {networkx:.1f}s, igraph {igraph:.1f}s")
    ratio = networkx / ours.seconds
    report("  quicker than NetworkX on one core", f"{ratio:.1f}x", "2x", ratio >= 2)
    report("  slower than igraph", f"{ours.seconds / igraph:.1f}x")
    limit = "under 1.5 GB" if name.startswith("facebook") else None
    report("  peak memory", f"{ours.peak_bytes / 1e9:.2f} GB", limit, ours.peak_bytes < 1.5e9)
