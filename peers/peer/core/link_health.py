"""Link health: telling a dead neighbour from a slow one.

Silence is counted in the peer's own heartbeats and not in seconds, so a stalled event loop makes it
suspect nobody. A neighbour is suspected after `patience` silent beats plus the link's slack. The
slack grows with each gap between messages on the link, and shrinks while there is none.

A heartbeat says whether its sender hears the receiver. A link is up only while each end hears the
other, so a link that is silent in one direction goes down at both ends.
"""

from protocol.marks import Mark, mixed_mark

_SLACK_PER_SILENT_BEAT = 4
_SLACK_FADE = 0.99

Directions = tuple[bool, bool]
"""Whether a link goes out, and whether it comes in. With neither it only carries messages."""


class Link:
    """One end of a link. A new link is up, so that a new swarm need not wait for a handshake."""

    __slots__ = (
        "agreed_at",
        "agreed_digest",
        "beat",
        "digest",
        "heard",
        "incarnation",
        "incoming",
        "mark",
        "outgoing",
        "resent_at",
        "resent_for",
        "silent_beats",
        "slack",
        "suspected",
        "up",
    )

    def __init__(self, outgoing: bool, incoming: bool) -> None:
        self.outgoing = outgoing
        self.incoming = incoming
        self.up = True  # never true while `suspected` is
        self.suspected = False
        self.heard = True  # whether anything has arrived since our last beat
        self.silent_beats = 0
        self.slack = 0.0
        self.incarnation = 0  # the neighbour's; 0 until it is first heard
        self.beat = 0  # the number of its latest heartbeat
        self.mark: Mark = mixed_mark  # that of the version of the protocol that it speaks
        self.digest = 0  # of the states that we hold from it, except those under key 0
        # The digest of its last heartbeat that matched what we held, and the peer's `work` then.
        self.agreed_digest = self.agreed_at = -1
        self.resent_at = 0  # our latest message number when we last resent states to it
        self.resent_for = 0  # the heartbeat whose mismatch we then answered

    def skip(self, beats: int) -> None:
        """Count that many beats of a link that is either suspected and silent, or heard in each."""
        if self.suspected:
            self.silent_beats += beats
        else:
            self.slack *= _SLACK_FADE**beats

    def overdue(self, patience: int) -> bool:
        """Count one of our beats. True if the neighbour has just been silent for too long."""
        if not self.heard:
            self.silent_beats += 1
            return not self.suspected and self.silent_beats > patience + self.slack
        self.heard = False
        if self.silent_beats:
            # The slack grows by at most `patience` at a time, so that one long outage does not
            # delay the detection of the next by as long.
            wanted = _SLACK_PER_SILENT_BEAT * self.silent_beats
            self.slack = max(self.slack, min(wanted, self.slack + patience))
            self.silent_beats = 0
        elif self.slack:
            self.slack *= _SLACK_FADE
        return False
