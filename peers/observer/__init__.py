"""Snapshots, the settled verdict, the reference and exports. All of it only reads."""
