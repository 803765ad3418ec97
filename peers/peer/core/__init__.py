"""A peer without its I/O: its links, its numbered states, and the interface of algorithms."""
