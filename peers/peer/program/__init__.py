"""The options that a peer is told, and the algorithms that they make it run."""
