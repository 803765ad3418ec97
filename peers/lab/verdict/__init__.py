"""Snapshots of a swarm, and the verdict that it has settled. All of it only reads."""
