"""Connections between hosts: sockets, TLS, the shared secret and the handshake."""
