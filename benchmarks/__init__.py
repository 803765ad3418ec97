"""Speed and memory, each as a ratio or a bound from one run. See docs/benchmarks.md."""
