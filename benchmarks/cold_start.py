"""The whole command with the default measures, beside NetworkX and igraph."""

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
    best = min(one.seconds, two.seconds)
    report("  quicker than NetworkX on one core", f"{networkx / one.seconds:.1f}x")
    report("  with the better of 1 and 2 workers", f"{networkx / best:.1f}x")
    report("  two workers against one", f"{one.seconds / two.seconds:.2f}x")
    report("  slower than igraph", f"{best / igraph:.1f}x")
    report("  peak memory", f"{one.peak_bytes / 1e9:.2f} GB")
