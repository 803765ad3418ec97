"""How the cost of PageRank alone grows from 10,000 peers to 100,000."""

from pathlib import Path

from benchmarks.measure import peers, report

SIZES = (10_000, 100_000)


def run(data: Path | None) -> None:
    small, large = runs = [peers(f"scalefree:{size}:3", "--measures", "pagerank") for size in SIZES]
    stats = [each.result["stats"] for each in runs]
    for size, each, counts in zip(SIZES, runs, stats, strict=True):
        traffic = f"{counts['messages']:,} messages, {counts['bytes'] / 1e6:.0f} MB sent"
        report(f"scalefree:{size}:3", f"{each.seconds:.1f}s, {traffic}")
    report("peak memory", f"{large.peak_bytes / 1e9:.2f} GB")
    growth = stats[1]["messages"] / stats[0]["messages"]
    report("growth in messages", f"{growth:.1f}x")
    growth = large.seconds / small.seconds
    report("growth in time", f"{growth:.1f}x")
