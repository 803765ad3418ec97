"""Estimates from a sample beside the exact values: their time and their error."""

import statistics
from pathlib import Path

from benchmarks.measure import Run, peers, real_graph, report

MEASURES = ("--measures", "closeness,betweenness")
SAMPLES = (64, 256, 1024)
SEEDS = range(3)


def run(data: Path | None) -> None:
    path = real_graph(data, "facebook_combined.txt")
    if path is None:
        return
    exact = peers(path, *MEASURES)
    report("exact", f"{exact.seconds:.1f}s, {exact.peak_bytes / 1e9:.2f} GB")
    for sample in SAMPLES:
        runs = [peers(path, *MEASURES, "--sample", sample, "--seed", seed) for seed in SEEDS]
        seconds = statistics.median(each.seconds for each in runs)
        report(f"--sample {sample}", f"{seconds:.1f}s, {runs[0].peak_bytes / 1e9:.2f} GB")
        report("  of the exact run's time", f"{seconds / exact.seconds:.2f}")
        kept = [len(_top(each) & _top(exact)) for each in runs]
        report("  of the true top 10, by seed", str(kept))
        for column in ("closeness", "betweenness"):
            truth = _column(exact, column)
            errors = [
                sum(abs(value - truth[node]) for node, value in _column(each, column).items())
                / sum(truth.values())
                for each in runs
            ]
            report(f"  {column}, relative L1 error", f"{statistics.mean(errors):.1%}")


def _column(run: Run, name: str) -> dict[str, float]:
    return {row["node"]: row[name] for row in run.result["nodes"]}


def _top(run: Run) -> set[str]:
    betweenness = _column(run, "betweenness")
    return set(sorted(betweenness, key=betweenness.get)[-10:])
