"""The CPU time and the memory of cold starts, beside those of another commit."""

from pathlib import Path

from benchmarks.against import trees
from benchmarks.cold_start import REAL
from benchmarks.measure import peers, real_graph, report


def run(data: Path | None, against: str | None = None) -> None:
    if against is None:
        print("skipped, as --against names no commit")
        return
    commands = [["scalefree:1000:25"], ["scalefree:10000:3", "--measures", "pagerank"]]
    for name, directed in REAL.items():
        if path := real_graph(data, name):
            commands.append([path, "--directed" if directed else "--undirected"])
    with trees(against) as paths:
        for words in commands:
            here, other = (peers(*words, tree=tree) for tree in paths.values())
            time = f"{here.cpu_seconds:.1f}s against {other.cpu_seconds:.1f}s"
            memory = f"{here.peak_bytes / 1e9:.3f} GB against {other.peak_bytes / 1e9:.3f} GB"
            report(Path(words[0]).name, f"{time}, {memory}")
