"""Link health: telling a dead neighbour from a slow one.

Silence is counted in the peer's own heartbeats, not in seconds, so a stalled event loop accuses
nobody. A neighbour is suspected after `patience` silent beats plus the link's slack, which grows
with the gaps that the link has shown and fades while it is clean.

A heartbeat says whether its sender hears the receiver. A link is up only while each end hears the
other, so one that is silent one way goes down at both ends.
"""

_SLACK_PER_SILENT_BEAT = 4
_SLACK_FADE = 0.99


class Link:
    """One end of a link. It starts up, so that a new swarm need not wait for a handshake."""

    __slots__ = (
        "beat",
        "digest",
        "heard",
        "incarnation",
        "incoming",
        "outgoing",
        "resent_at",
        "silent_beats",
        "slack",
        "suspected",
        "up",
    )

    def __init__(self, outgoing: bool, incoming: bool) -> None:
        self.outgoing = outgoing
        self.incoming = incoming
        self.up = True  # never while suspected
        self.suspected = False
        self.heard = True  # since our last beat
        self.silent_beats = 0
        self.slack = 0.0
        self.incarnation = 0  # the neighbour's; 0 until it is first heard
        self.beat = 0  # the number of its latest heartbeat
        self.digest = 0  # of the keyed states that we hold from it
        self.resent_at = 0  # our own number when we last resent states to it

    def overdue(self, patience: int) -> bool:
        """Count one of our beats. True if the neighbour has just been silent for too long."""
        if not self.heard:
            self.silent_beats += 1
            return not self.suspected and self.silent_beats > patience + self.slack
        self.heard = False
        if self.silent_beats:
            # Growth is by steps: one long outage must not hide the next for as long.
            wanted = _SLACK_PER_SILENT_BEAT * self.silent_beats
            self.slack = max(self.slack, min(wanted, self.slack + patience))
            self.silent_beats = 0
        elif self.slack:
            self.slack *= _SLACK_FADE
        return False
