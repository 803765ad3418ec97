"""Results as text, as graph files and as figures."""
