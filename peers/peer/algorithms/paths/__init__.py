"""Closeness and betweenness, from tables of shortest paths that neighbours exchange."""
