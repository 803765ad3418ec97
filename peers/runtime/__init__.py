"""The tasks and inboxes that drive peers, and the hosts that carry their messages."""
