"""A peer without I/O, which can run anywhere. It knows nothing of the laboratory."""
