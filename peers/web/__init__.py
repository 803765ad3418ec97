"""The control port: an HTTP JSON API on loopback, and the observer's page."""
