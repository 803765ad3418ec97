"""The algorithms behind the measures. They take messages and the time, and do no I/O."""
