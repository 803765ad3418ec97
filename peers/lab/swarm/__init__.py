"""Carrying out commands and scenarios on a running swarm, for every front end."""
