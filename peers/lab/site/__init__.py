"""The peers of one process, kept in line with the world, and the tracing of their events."""
