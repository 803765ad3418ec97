"""The options of a swarm, and what they make each peer run."""
