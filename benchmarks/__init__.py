"""Measurements of time and memory. Each ratio compares figures from one run.

See docs/design/benchmarks.md.
"""
