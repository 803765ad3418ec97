"""The only centralised algorithms. They check the peers' values, and never produce a result."""
