"""Sweeps: the same swarm under several settings, each with several seeds.

`grid` turns `--vary` into the points to run, `plan` checks and runs them all, and `trial` runs one
swarm. `meter` counts its traffic, and `summary` sums up a column over its peers. `results` holds
what was measured, which `text` and `figure` present.
"""
