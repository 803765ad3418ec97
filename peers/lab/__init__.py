"""The laboratory: whole swarms, their faults, and the verdicts on them."""
