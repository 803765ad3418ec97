"""Random walks of a held swarm, one event at a time, for both chaos and explore."""
