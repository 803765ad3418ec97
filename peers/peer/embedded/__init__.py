"""The public `Peer`, which a program of your own embeds: bytes in, and bytes out."""
