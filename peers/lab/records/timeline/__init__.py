"""A swarm over time: its frames, their errors against the reference, logs and charts."""
