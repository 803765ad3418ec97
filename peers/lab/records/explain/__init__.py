"""From an event log to the few events that caused a failure or a value, as text or a diagram."""
