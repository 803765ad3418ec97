"""Byzantine faults: what a peer that lies sends in place of what it meant to."""
