"""The truth of an experiment, and the commands that change it. No peer sees any of this."""
