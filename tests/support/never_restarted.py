"""An algorithm whose check fails after any restart, so that chaos soon finds a failure."""

import peers

NEVER_RESTARTED = f"{__file__}:NeverRestarted"


class NeverRestarted(peers.Algorithm):
    columns = ("life",)

    def values(self):
        return {"life": self.peer.incarnation}

    @classmethod
    def check(cls, graph, values):
        assert all(row["life"] == 1 for row in values.values())
