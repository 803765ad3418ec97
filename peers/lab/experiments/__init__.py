"""Many runs of a swarm under virtual time."""
