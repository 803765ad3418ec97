"""Event loops for real and virtual time, and the set-up of processes."""
