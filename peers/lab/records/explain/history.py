"""The events of a log, linked up: each message to the step that sent it and those that read it."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from peers.lab.records.explain.events import (
    Arrival,
    Command,
    Drop,
    Failure,
    Instant,
    Message,
    Step,
    Topic,
)
from peers.lab.records.explain.reader import records
from peers.lab.records.json_lines import Record
from protocol.messages import Heartbeat, Resend

UNKNOWN: Any = object()
"""The earlier value of a column, if the log does not have one."""

HOLDING = ("hold", "release")

_UPKEEP = (Heartbeat.kind, Resend.kind)  # These keep links in repair, and are in no story.
_AFTER_DELIVERY = ("no link", "link down", "sender restarted", "inbox full", "hold")


class History:
    """All that a log tells. With workers, a delivery may be logged before its sending."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []
        self.steps: defaultdict[str, list[Step]] = defaultdict(list)
        self.drops: list[Drop] = []
        self.commands: list[Command] = []
        self.failures: list[Failure] = []
        self.cut_before_s: float | None = None
        self.cut_after_s: float | None = None
        self._held = False
        self._messages: dict[tuple[str, int, int], Message] = {}
        self.versions: dict[tuple[str, int, int], list[Message]] = {}  # of the liars' messages
        self._liars: set[str] = set()
        self._lying_lives: set[tuple[str, int]] = set()  # each a sender and its incarnation
        self._told: dict[tuple[str, int, int, str], Message] = {}  # the latest, by receiver too
        self._prompts: defaultdict[str, list[str]] = defaultdict(list)
        self._highest: dict[tuple[str, int], int] = {}  # the number, by sender and incarnation
        # None stands for a heartbeat, which a step's count of unread messages includes.
        self._inboxes: defaultdict[str, list[Arrival | None]] = defaultdict(list)
        self._values: defaultdict[str, dict[str, Any]] = defaultdict(dict)
        events = records(path, self.notes.append)
        header = next(events)
        self.first_faults: Sequence[str] = header.get("faults") or ()
        listed = [header["own"]] * bool(header.get("own")) + header["measures"]
        self.topics = [
            Topic(each["name"], each["columns"], each["kinds"], each is header.get("own"))
            for each in listed
        ]
        time_s = 0.0
        for line, event in enumerate(events):
            # Workers and their parent read different clocks, but the lines are in order.
            time_s = max(time_s, event["time"])
            self._add(Instant(time_s, line), event)

    def _add(self, at: Instant, event: Record) -> None:
        if self._from_liar(event) and len(event["to"]) > 1:
            for receiver in event["to"]:
                self._add(at, {**event, "to": [receiver]})
            return
        match event["type"]:
            case "send" if event["kind"] not in _UPKEEP and self._from_liar(event):
                self._add_version(at, event)
            case "deliver":
                self._add_delivery(at, event)
            case "send" if event["kind"] not in _UPKEEP:
                self._add_send(at, event)
            case "drop" if event["kind"] not in _UPKEEP and event["to"]:
                self._add_drop(at, event)
            case "step":
                self._add_step(at, event)
            case "values":
                self._add_values(event["peer"], event["values"])
            case "log" if (step := self._last_step(event["peer"])) is not None:
                step.logged.append(event["text"])
            case "command":
                peers = tuple(event["peers"])
                self.commands.append(Command(at, event["text"], event["verb"], peers))
                if event["verb"] in HOLDING:
                    self._held = event["verb"] == "hold"
                if event["verb"] in ("crash", "leave") and peers:
                    self._inboxes.pop(peers[0], None)
                    self._prompts.pop(peers[0], None)
                    self._liars.discard(peers[0])
                if event["verb"] in ("lie", "corrupt") and peers:
                    self._prompts[peers[0]].append(event["verb"])
                    self._liars.update(peers[:1] if event["verb"] == "lie" else ())
            case "failure":
                culprits = [(each["peer"], each["time"]) for each in event.get("culprits") or ()]
                self.failures.append(Failure(at, event["reason"], event.get("peer"), culprits))
            case "cut" if event["lost"] == "before":
                self.cut_before_s = at.time_s
            case "cut":
                self.cut_after_s = at.time_s

    def _last_step(self, peer: str) -> Step | None:
        return self.steps[peer][-1] if peer in self.steps else None

    def _from_liar(self, event: Record) -> bool:
        """Whether it is about a message of a liar. Each receiver has its own version of those."""
        if event["type"] not in ("send", "deliver", "drop") or not (
            event["number"] and event["to"]
        ):
            return False
        life = event["from"], event["incarnation"]
        if life[0] in self._liars or "meant" in event:
            self._lying_lives.add(life)
        return life in self._lying_lives and (*life, event["number"]) not in self._messages

    def _message(self, event: Record) -> Message:
        identity = event["from"], event["incarnation"], event["number"]
        message: Message | None
        if self._from_liar(event):
            message = self._told.setdefault((*identity, event["to"][0]), _blank(event))
        elif not event["number"] or (message := self._messages.get(identity)) is None:
            message = self._messages[identity] = _blank(event)
        message.fields = message.fields or event.get("fields")
        return message

    def _add_version(self, at: Instant, event: Record) -> None:
        """A state that is sent again may be a different lie each time."""
        identity, message = (
            (event["from"], event["incarnation"], event["number"]),
            self._message(event),
        )
        again = bool(message.versions)
        if again:
            message = self._told[*identity, event["to"][0]] = _blank(event)
            message.sent_again = [(at, event["to"])]
        message.fields, message.to = event.get("fields"), event["to"]
        if (meant := event.get("meant")) is not None:
            message.meant = Message(
                message.sender, event.get("meant_kind") or message.kind, message.key, fields=meant
            )
        versions = message.versions = self.versions.setdefault(identity, [])
        message.step = versions[0].step if versions else self._last_step(message.sender)
        versions.append(message)
        if message.step is not None:
            message.step.sent.append(message)

    def _add_delivery(self, at: Instant, event: Record) -> None:
        arrival = None if event["kind"] in _UPKEEP else Arrival(at, 0, self._message(event))
        latest: dict[str, Arrival] = {}
        for receiver in event["to"]:
            if arrival is not None:
                first = latest.get(receiver)
                latest[receiver] = first._replace(copy=first.copy + 1) if first else arrival
            self._inboxes[receiver].append(latest.get(receiver))

    def _add_send(self, at: Instant, event: Record) -> None:
        message, life = self._message(event), (event["from"], event["incarnation"])
        highest = self._highest.get(life, 0)
        self._highest[life] = max(highest, event["number"])
        # A held swarm sends states to one receiver after another, and not in the order of their
        # numbers. It begins by sending afresh those that were on their way.
        if event["number"] > highest or (self._held and message.step is None):
            self._attribute(message, event["to"])
        elif self._held and (
            self.commands[-1].verb == "hold" or message.step is self._last_step(message.sender)
        ):
            message.to = list(dict.fromkeys([*message.to, *event["to"]]))
        else:  # A state keeps its number when it is sent to a neighbour that lacks it.
            message.sent_again = [*message.sent_again, (at, event["to"])]

    def _attribute(self, message: Message, to: Sequence[str]) -> None:
        message.step, message.to = self._last_step(message.sender), to
        if message.step is not None:
            message.step.sent.append(message)

    def _add_drop(self, at: Instant, event: Record) -> None:
        message = self._message(event)
        if event["cause"] in _AFTER_DELIVERY:
            self._take_back(message, event["to"])
        if event["cause"] == "hold":  # It is not lost, but waits once more.
            return
        if not event["number"]:  # Its link was down, so it was never sent.
            self._attribute(message, event["to"])
        drop = Drop(at, message, tuple(event["to"]), event["cause"])
        last = self.drops[-1] if self.drops else None
        if last and (last.message, last.cause, last.at.time_s) == (message, drop.cause, at.time_s):
            # A broadcast is lost to one receiver after another, which is one event to the reader.
            self.drops[-1] = last._replace(to=tuple(dict.fromkeys([*last.to, *drop.to])))
            message.drops = [*message.drops[:-1], self.drops[-1]]
        else:
            self.drops.append(drop)
            message.drops = [*message.drops, drop]

    def _take_back(self, message: Message, receivers: Sequence[str]) -> None:
        for inbox in map(self._inboxes.__getitem__, receivers):
            for index in reversed(range(len(inbox))):
                if (arrival := inbox[index]) is not None and arrival.message is message:
                    del inbox[index]
                    break

    def _add_step(self, at: Instant, event: Record) -> None:
        peer = event["peer"]
        inbox = self._inboxes[peer]
        read = max(0, len(inbox) - (event.get("unread") or 0))
        arrivals, self._inboxes[peer] = list(filter(None, inbox[:read])), inbox[read:]
        step = Step(
            at,
            peer,
            self._last_step(peer),
            arrivals,
            event.get("start"),
            event.get("lost") or (),
            event.get("found") or (),
            "lost" in event or "ticks" in event,
            event.get("inputs") or (),
            bool(event.get("timer")),
            self._held and self.commands[-1].verb in ("deliver", "timeout", "tell"),
            self._prompts.pop(peer, ()),
        )
        self.steps[peer].append(step)

    def _add_values(self, peer: str, values: dict[str, Any]) -> None:
        known = self._values[peer]
        if (step := self._last_step(peer)) is not None:
            for column, value in values.items():
                if (old := known.get(column, UNKNOWN)) != value:
                    step.changes[column] = old, value
        known.update(values)


def _blank(event: Record) -> Message:
    of = event.get("of")
    return Message(event["from"], of or event["kind"], event.get("key") or 0, of and event["kind"])
