"""The control port: an HTTP JSON API on loopback."""
