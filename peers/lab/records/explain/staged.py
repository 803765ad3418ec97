"""What the commands of a held swarm add to a story.

Somebody chose each of these events, and a shrunk scenario has only those that its failure needs.
So they belong to the story even if no chain leads to them.
"""

from collections.abc import Iterator, Mapping

from peers.lab.records.explain.chains import HIGHEST_RANK, Part
from peers.lab.records.explain.events import Command, Drop, Step
from peers.lab.records.explain.history import HOLDING, History
from peers.lab.records.explain.question import Question

_MOST_STEPS = 30  # A scenario with more has not been shrunk to what matters.
_MOST_FAULTS = 3  # of the duplicates, and of the losses
_FAULT_RANK, _CAUSE_RANK, _SPARE_RANK = 1.5, 2.5, HIGHEST_RANK - 0.5


def add_staged_steps(history: History, question: Question, parts: dict[Step, Part]) -> None:
    """Those before a failure. Where one step failed, its own chains come first."""
    if question.failure is None:
        return
    topic, until = question.topic, question.failure.at
    steps = (step for each in history.steps.values() for step in each if step.at < until)
    staged = sorted(
        (step for step in steps if step.staged and (step.timer or step.inputs or step.read(topic))),
        key=lambda step: step.at,
    )
    rank = _SPARE_RANK if question.of_one_step else _CAUSE_RANK
    ranks = dict.fromkeys(staged if len(staged) <= _MOST_STEPS else (), rank)
    repeats = [step for step in staged if any(map(step.had_before, step.read(topic)))]
    ranks |= dict.fromkeys(repeats[-_MOST_FAULTS:], _FAULT_RANK)
    for step, rank in ranks.items():
        part = parts.setdefault(step, Part())
        part.rank, part.read = min(part.rank, rank), part.read or step.read(topic)
        for *_, message in part.read:
            if message.step is not None:
                sender = parts.setdefault(message.step, Part())
                sender.rank = min(sender.rank, _SPARE_RANK)
                sender.sent += [message] * (message not in sender.sent)


def staged_losses(
    history: History, question: Question, parts: Mapping[Step, Part]
) -> Iterator[tuple[Drop, float]]:
    """The latest that `lose` made: of any peer before a failure, and else of the story's peers."""
    peers = {step.peer for step in parts}
    lost = [
        drop
        for drop in history.drops
        if drop.cause == "lose"
        and drop.message.kind in question.topic.kinds
        and drop.at.time_s <= question.until_s
        and (question.failure is not None or not peers.isdisjoint(drop.to))
    ]
    return ((drop, _FAULT_RANK) for drop in lost[-_MOST_FAULTS:])


def turns_of_holding(
    history: History, parts: Mapping[Step, Part]
) -> Iterator[tuple[Command, float]]:
    """Each `hold` or `release` within the story, since time passes differently after it."""
    if times := [step.at for step in parts]:
        first, last = min(times), max(times)
        turns = [c for c in history.commands if c.verb in HOLDING and first < c.at < last]
        yield from ((command, _CAUSE_RANK) for command in turns[-_MOST_FAULTS:])
