"""A held swarm, in which every message waits, and peers take one step at a time."""
