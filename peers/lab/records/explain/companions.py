"""The events without which another would mislead. A story shows them together, or not at all."""

import functools
from collections.abc import Iterable, Iterator

from peers.base.errors import InputError
from peers.lab.records.explain.chains import Part
from peers.lab.records.explain.events import Arrival, Command, Drop, Instant, Step
from peers.lab.records.explain.faults import behind_drop, behind_step, changes_up_to, ended_by
from peers.lab.records.explain.history import History
from peers.lab.records.explain.question import Question
from peers.lab.world.commands import Trait, verbs_with
from peers.lab.world.language import parse

Happening = Step | Drop | Command

_SLOWING = verbs_with(Trait.SLOWS)
_ENDS = {"crash": ("restart", "leave"), "pause": ("resume", "crash", "leave")}
_BEGINNINGS = {"restart": "crash", "resume": "pause"}


class Companions:
    def __init__(self, history: History, question: Question, parts: dict[Step, Part]) -> None:
        """It adds a part for each step that it brings into the story."""
        self._commands = changes_up_to(history, question.until_s)
        self._topic = question.topic
        self._parts = parts
        self._recalled: set[Step] = set()  # Their own restarts would lead back through every life.
        self._begins = min((step.at for step in parts), default=Instant(0, 0))
        self._of = functools.cache(lambda event: list(self._find(event)))

    def with_theirs(self, events: Iterable[Happening]) -> list[Happening]:
        """These events, their companions, and theirs in turn."""
        found = list(events)
        for event in found:  # The list grows meanwhile.
            found += [each for each in dict.fromkeys(self._of(event)) if each not in found]
        return found

    def _find(self, event: Happening) -> Iterator[Happening]:
        if isinstance(event, Command):
            yield from self._other_half(event)
        elif isinstance(event, Drop):
            yield from behind_drop(event, self._commands)
        else:
            yield from behind_step(event, self._commands)
            yield from self._restart_before(event)
            since = (event.previous or event).at
            yield from (c for c in self._of_peer(event.peer, "resume") if since < c.at < event.at)
            for arrival in self._parts[event].read:
                yield from self._delays(arrival, event.peer)
                if arrival.message.meant is not None:
                    lies = self._of_peer(arrival.message.sender, "lie")
                    yield from [each for each in lies if each.at < event.at][-1:]
            for verb in event.prompted_by:
                yield from [c for c in self._of_peer(event.peer, verb) if c.at < event.at][-1:]

    def _other_half(self, command: Command) -> list[Command]:
        """The restart of a crash, the resume of a pause, and the other way round."""
        if command.peers and (ends := _ENDS.get(command.verb)):
            return [c for c in self._of_peer(command.peers[0], *ends) if c.at > command.at][:1]
        if command.peers and (verb := _BEGINNINGS.get(command.verb)):
            return [c for c in self._of_peer(command.peers[0], verb) if c.at < command.at][-1:]
        return ended_by(command, self._commands)

    def _restart_before(self, step: Step) -> Iterator[Happening]:
        """If it came within the story, or lost a value. Then also the step that had set that."""
        restarts = [each for each in self._of_peer(step.peer, "restart") if each.at < step.at]
        if not restarts or step in self._recalled:
            return
        start: Step | None = step
        while start is not None and not start.start:
            start = start.previous
        lost = start.changed(self._topic) if start and self._topic.own else set()
        if lost or restarts[-1].at > self._begins:
            yield restarts[-1]
        if start is None or not lost or start.previous is None:
            return
        if step is not start:
            self._parts.setdefault(start, Part())
            yield start
            return
        for each in start.previous.back():
            if not each.start and not lost.isdisjoint(each.changes):
                if each not in self._parts:
                    self._parts[each] = Part(read=each.read(self._topic)[-1:])
                    self._recalled.add(each)
                yield each
                return

    def _delays(self, arrival: Arrival, receiver: str) -> Iterator[Happening]:
        """What slowed a message's link, and the loss for which it had to be sent again."""
        message = arrival.message
        sendings = [at for at, to in message.sent_again if receiver in to and at < arrival.at]
        sent = sendings[-1] if sendings else message.step.at if message.step else arrival.at
        for verb in _SLOWING:
            for command in reversed(self._commands):
                if command.verb == verb and command.at < sent:
                    covers, slows = _effect(command, message.sender, receiver)
                    if covers:
                        yield from [command] * slows
                        break
        if sendings:
            yield from [d for d in message.drops if receiver in d.to and d.at < arrival.at][:1]

    def _of_peer(self, peer: str, *verbs: str) -> list[Command]:
        return [each for each in self._commands if each.verb in verbs and peer in each.peers[:1]]


def _effect(command: Command, sender: str, receiver: str) -> tuple[bool, bool]:
    """Whether it holds for the way between these two, and whether it is more than an undoing."""
    if command.peers and set(command.peers) != {sender, receiver}:
        return False, False
    try:
        parsed = parse(command.text)
    except InputError:  # Another release may have written the log.
        return True, True
    covers = "oneway" not in parsed.keywords or sender in command.peers[:1]
    return covers, bool(parsed.amount or parsed.keywords.get("jitter"))
