"""The Python API: thin front ends on the executor, which speak in the caller's own nodes."""
