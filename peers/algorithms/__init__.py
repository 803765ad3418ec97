"""Pure state machines. They take messages, link events and the time, and never do any I/O."""
