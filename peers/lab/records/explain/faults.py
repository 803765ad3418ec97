"""The drops and the commands that mattered to the steps of a story."""

from collections.abc import Iterator, Mapping

from peers.lab.records.explain.chains import Part
from peers.lab.records.explain.events import Command, Drop, Instant, Message, Step
from peers.lab.records.explain.history import HOLDING, History
from peers.lab.records.explain.question import Question
from peers.lab.world.commands import COMMANDS, Scope, Trait, verbs_with

_MOST_MISSED = 3  # of the drops or commands that no chain leads to, but that may have mattered
_MOST_RECEIVERS = 6  # of one drop, for which its cause is looked up

# The commands that can be behind each thing, by their verbs.
_LOSES_A_LINK = verbs_with(Trait.BREAKS_LINKS)
_FINDS_A_LINK = verbs_with(Trait.MENDS_LINKS)
_DROPS = {  # Any other cause of a drop is the verb of its fault.
    "crash": ("crash", "leave"),
    "sender restarted": ("restart",),
    "inbox full": ("pause",),
    "no link": ("link remove", "leave"),
    "no neighbour": ("link remove", "leave"),
    "link down": _LOSES_A_LINK,
}
# In a full story loss gives way first, since one that mattered is named with its drop.
_STANDING = sorted(verbs_with(Trait.STANDING), key=lambda verb: verb == "loss")
_OF_BOTH_ENDS = verbs_with(Scope.LINK)
_OF_ONE_PEER = tuple(verb for verb in verbs_with(Scope.PEER) if verb not in _STANDING)
_OF_GROUPS = verbs_with(Scope.GROUPS)
_NO_CHANGE = (*HOLDING, *(verb for verb, each in COMMANDS.items() if each.effect is None))


def drops_that_mattered(
    history: History, question: Question, parts: Mapping[Step, Part]
) -> Iterator[tuple[Drop, float]]:
    """Each with its rank: the lost copies of the story's messages, and what its peers missed."""
    for part in parts.values():
        for message in part.sent:
            for drop in message.drops:
                if drop.at.time_s <= question.until_s:
                    yield drop, part.rank + 2.5
    kinds = question.topic.kinds
    drops = [
        d for d in history.drops if d.message.kind in kinds and d.at.time_s <= question.until_s
    ]
    for step, part in parts.items():
        if step.timer and not part.read:
            yield from ((drop, part.rank + 2.5) for drop in _before_timeout(step, drops))
    if not question.of_one_step:
        yield from ((drop, 1.5) for drop in _missed(history, question, drops))


def _timed_out(step: Step, part: Part) -> bool:
    """Whether its chain ends with its timer, so that the cause is something that did not come."""
    return step.timer and not (part.read or part.after or step.start or step.inputs)


def _before_timeout(step: Step, drops: list[Drop]) -> list[Drop]:
    """The last message that was lost to a peer in the silence before its timer fired."""
    quiet_from = step.previous.at if step.previous else step.at
    lost = [each for each in drops if quiet_from < each.at < step.at and step.peer in each.to]
    return [each._replace(to=(step.peer,)) for each in lost[-1:]]


def _missed(history: History, question: Question, drops: list[Drop]) -> list[Drop]:
    """A value may be as it is because a message never came, and nothing took its place."""
    found: list[Drop] = []
    for peer in dict.fromkeys(step.peer for step in question.steps):
        latest: dict[tuple[str, str, object], Instant] = {}
        for step in history.steps[peer]:
            if step.at.time_s <= question.until_s:
                latest.update((_source(each.message), each.at) for each in step.arrivals)
        found += [
            drop._replace(to=(peer,))
            for drop in drops
            if peer in drop.to
            and latest.get(_source(drop.message), drop.at) <= drop.at
            and (question.topic.own or drop.at > question.steps[0].at)
        ]
    found = sorted(found, key=lambda drop: drop.at)[-_MOST_MISSED:]
    if question.failure is not None and question.topic.own:
        # Nothing sends a plain message again, so a run may go wrong with the first that is lost.
        found += {drop.message.kind: drop for drop in reversed(drops)}.values()
    return found


def _source(message: Message) -> tuple[str, str, object]:
    return message.sender, *message.subject


def commands_that_mattered(
    history: History, question: Question, parts: Mapping[Step, Part]
) -> Iterator[tuple[Command, float]]:
    """Each with its rank. One that is the cause of an event is among that event's `companions`."""
    commands = changes_up_to(history, question.until_s)
    yield from _before_timeouts(commands, question, parts)
    yield from _circumstances(commands, question, parts)


def changes_up_to(history: History, until_s: float) -> list[Command]:
    return [c for c in history.commands if c.at.time_s <= until_s and c.verb not in _NO_CHANGE]


def ended_by(command: Command, commands: list[Command]) -> list[Command]:
    """A `heal` tells little without the fault that it ends."""
    if command.verb != "heal":
        return []
    return [c for c in commands if c.at < command.at and c.verb in ("cut", "partition")][-1:]


def behind_drop(drop: Drop, commands: list[Command]) -> Iterator[Command]:
    verbs = _DROPS.get(drop.cause, (drop.cause,))
    for receiver in drop.to[:_MOST_RECEIVERS]:
        yield from _latest(commands, drop.at, verbs, drop.message.sender, receiver)


def _before_timeouts(
    commands: list[Command], question: Question, parts: Mapping[Step, Part]
) -> Iterator[tuple[Command, float]]:
    for step, part in parts.items():
        if not step.relinked and _timed_out(step, part):
            *_, oldest = step.back_to_change(question.topic)
            changed = (oldest.previous or oldest).at
            since = [each for each in commands if changed < each.at < step.at]
            yield from ((each, part.rank + 2) for each in since[-_MOST_MISSED:])


def _circumstances(
    commands: list[Command], question: Question, parts: Mapping[Step, Part]
) -> Iterator[tuple[Command, float]]:
    """The commands that no chain leads to, but that touched the story's peers or were in force."""
    if question.failure is not None and not question.of_one_step:
        # What the swarm failed to react to is in no chain.
        yield from ((each, 2) for each in commands[-_MOST_MISSED:])
    if not parts:
        return
    if not question.topic.own and not any(step.relinked for step in parts):
        # A token that never stops leads back to the start, past the change that it has carried.
        yield from [(each, 3) for each in commands if each.at < question.steps[0].at][-1:]
    peers = {step.peer for step in parts}
    first, last = min(step.at for step in parts), max(step.at for step in parts)
    end = last if question.of_one_step else Instant(question.until_s, last.line)
    for each in commands:
        ours = not peers.isdisjoint(each.peers)
        if first < each.at <= end and (
            (ours and each.verb in _OF_ONE_PEER + _OF_BOTH_ENDS) or each.verb in _OF_GROUPS
        ):
            yield each, 3.5
        elif each.at < first and each.verb == "join" and each.peers and each.peers[0] in peers:
            yield each, 1.5  # An algorithm may not have reckoned with one more peer.
    twice = len(read := [a.message for p in parts.values() for a in p.read]) > len(set(read))
    for verb in (*_STANDING, *["duplicate"] * twice):
        ours_or_all = (c for c in commands if not c.peers or not peers.isdisjoint(c.peers))
        in_force = [each for each in ours_or_all if each.verb == verb and each.at <= end]
        yield from ((each, 1.5 if verb == "duplicate" else 5) for each in in_force[-1:])


def behind_step(step: Step, commands: list[Command]) -> Iterator[Command]:
    peer, since = step.peer, step.previous.at if step.previous else Instant(-1, 0)
    recent = [each for each in commands if since < each.at < step.at]
    if step.start or step.inputs:
        its_own = (each for each in recent if peer in each.peers[:1])
        yield from (each for each in its_own if each.verb in _OF_ONE_PEER)
    for others, verbs in (step.lost, _LOSES_A_LINK), (step.found, _FINDS_A_LINK):
        for other in others:
            yield from _latest(commands, step.at, verbs, peer, other)
    if step.relinked and not (step.lost or step.found):
        yield from [
            each
            for each in recent
            if each.verb == "tick" or (each.verb in _OF_BOTH_ENDS and peer in each.peers)
        ][-1:]


def _latest(
    commands: list[Command], before: Instant, verbs: tuple[str, ...], a: str, b: str
) -> list[Command]:
    """The last command with one of these verbs that bears on the link from a to b, if any does."""
    running: set[str] = set()  # A crash or a pause that has been undone is not the cause.
    for command in reversed(commands):
        if command.at > before:
            continue
        if command.verb in ("restart", "resume"):
            running.update(command.peers)
        if command.verb in verbs:
            named = [end in command.peers for end in (a, b)]
            if command.verb == "partition":
                bears = named[0] != named[1]
            elif command.verb in ("crash", "pause"):
                bears = any(named) and running.isdisjoint(command.peers)
            elif command.verb in _OF_ONE_PEER:
                bears = not {a, b}.isdisjoint(command.peers[:1])
            else:
                bears = sum(named) == min(2, len(command.peers))
            if bears:
                return [command]
    return []
