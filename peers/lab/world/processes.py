"""Which processes of churn are on. `peers.lab.swarm.churner` runs them."""

import math

from peers.lab.settings import Settings
from peers.peer.program.traits import traits_of


class Processes:
    """All that a rehearsal, a worker or the observer has to know of the processes."""

    def __init__(self, settings: Settings) -> None:
        self.on: dict[tuple[str, ...], str] = {}
        """What users are shown of each process, by its verb and the peers that it names."""
        self.churn_per_s = 0.0
        self.play_end_s = -math.inf
        """When `--play` is due to end, by the clock of the agenda, once it has begun."""
        self.links_are_chosen = traits_of(settings.algorithm).chooses_links
        self.changed_links = settings.play is not None or self.links_are_chosen
        """Whether a process or a peer may have changed links, so no script knows which exist."""
        if settings.play is not None:
            self.on["play",] = f"play {settings.play:.12g}x"

    @property
    def endless(self) -> list[str]:
        """The first words of those that go on until a command turns them off."""
        return list(dict.fromkeys(verb.split()[0] for verb, *_ in self.on if verb != "play"))

    @property
    def playing(self) -> bool:
        return ("play",) in self.on

    @property
    def crash_peers(self) -> bool:
        """Whether one is on that crashes peers, so that a script cannot know which are running."""
        return ("flap peers",) in self.on

    def turn_on(self, text: str, verb: str, *nodes: str, changes_links: bool = True) -> None:
        """One that names no peers takes the place of all others with its verb."""
        if not nodes:
            self.turn_off(verb)
        self.on[verb, *nodes] = text
        self.changed_links |= changes_links

    def turn_off(self, *verbs: str) -> None:
        self.on = {key: text for key, text in self.on.items() if key[0] not in verbs}

    def set_churn(self, per_s: float) -> None:
        self.churn_per_s = per_s
        self.turn_off("churn")
        if per_s:
            self.turn_on(f"churn {per_s:.6g}/s", "churn")

    def blame(self, adverb: str = "") -> str:
        """Such as `churn is on`, or `flap and move are still on`."""
        *others, last = self.endless or ["--play"]
        subject = f"{', '.join(others)} and {last} are" if others else f"{last} is"
        return " ".join(filter(None, [subject, adverb, "on"]))

    def why_endless(self) -> str:
        remedy = " and ".join(f"`{word} off`" for word in self.endless)
        return f"a swarm cannot settle while {self.blame()}: use {remedy} first, or give --timeout"
