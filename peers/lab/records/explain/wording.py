"""The words for each event of a story. Whatever comes from the log is made printable here."""

import json
import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence

from peers.base.units import show_time
from peers.lab.records.explain.chains import Part
from peers.lab.records.explain.events import Arrival, Command, Drop, Instant, Message, Step, Topic
from peers.lab.records.explain.history import UNKNOWN, History
from peers.lab.records.explain.question import Question
from peers.lab.records.explain.table_causes import LEVELS
from peers.lab.records.export.text import printable
from topologies.graph import counted

_WIDTH = 100
_MOST_HEADING_LINES = 4
_MOST_LISTED = 6  # of names, or of a step's messages, changes or lines of log
_LONGEST_VALUE = 60
_MOST_TALES = 4  # of the versions of one message


def plain(text: str, longest: int = _WIDTH) -> str:
    text = printable(text[: longest + 1])
    return text if len(text) <= longest else text[: longest - 3] + "..."


def heading(question: Question) -> list[str]:
    if question.failure is not None:
        text = " ".join(question.failure.reason.splitlines())
    else:
        until_s = question.until_s
        when = "at the end" if until_s == math.inf else f"at {show_time(until_s - 5e-5)}"
        values = (f"{name} = {_value(value)}" for name, value in (question.values or {}).items())
        text = f"{question.steps[0].peer!r} {when}: {', '.join(values)}"
    return textwrap.wrap(printable(text), _WIDTH, max_lines=_MOST_HEADING_LINES, placeholder=" ...")


def footing(history: History, question: Question) -> list[str]:
    """What the reader might otherwise take amiss."""
    lines = []
    if history.first_faults:
        lines.append(f"The run began with {plain(' '.join(history.first_faults))}.")
    if question.failure is not None and not question.of_one_step:
        peers = _listed(dict.fromkeys(step.peer for step in question.steps))
        about = f"This is the latest change of {peers}" if peers else "No values have changed"
        lines.append(f"No single step failed. {about}; --peer explains any peer's values.")
        lines += _losses(history, question) if question.topic.own else []
    if not question.topic.own:
        others = [c for t in history.topics for c in t.columns if c not in question.topic.columns]
        hint = f" --column also takes {', '.join(map(plain, others))}." if others else ""
        lines += textwrap.wrap(f"Values are the peers' own, before scaling.{hint}", _WIDTH)[:2]
    if history.cut_before_s is not None:
        lines.append(
            f"The log was cut: it lacks the steps before {show_time(history.cut_before_s)}."
        )
    if history.cut_after_s is not None:
        lines.append(f"The log was cut: it lacks all after {show_time(history.cut_after_s)}.")
    return lines


def _losses(history: History, question: Question) -> list[str]:
    lost: Counter[str] = Counter()
    for drop in history.drops:
        if drop.message.kind in question.topic.kinds and drop.at.time_s <= question.until_s:
            lost[f"{plain(drop.message.kind)} ({plain(drop.cause)})"] += len(drop.to)
    counts = [f"{count:,} {what}" for what, count in lost.most_common()]
    return [f"Messages lost in all: {_limited(counts)}."] if counts else []


def step_lines(step: Step, part: Part, topic: Topic) -> list[str]:
    """What set the step off with what it changed, then what it logged, and what it sent."""
    lines = _outside_causes(step)
    lines += [_arrival(step, each) for each in sorted(part.read, key=_order)]
    if topic.own and part.read and (others := len(step.read(topic)) - len(part.read)):
        lines[-1] += f", and {counted(others, 'other message')}"
    timer = "its clock jumps to its deadline" if step.staged else "its timer fires"
    lines = lines or [timer if step.timer else "takes a step"]
    changes = [
        f"{plain(name)} = {_value(new)}" + ("" if old is UNKNOWN else f" (was {_value(old)})")
        for name, (old, new) in step.changes.items()
        if name in topic.columns
    ]
    # The built-in measures change their values in nearly every step.
    if changes and (not part.rank or (topic.own and step.start != 1)):
        both = [lines.pop(), f"now {_limited(changes)}"]
        lines += ["; ".join(both)] if sum(map(len, both)) < _WIDTH else both
    if topic.own and step.logged:
        lines.append(f"logs {_limited([_value(text, _WIDTH) for text in step.logged], 2)}")
    sent = [each for each in step.sent if each in part.sent][:_MOST_LISTED]
    versions = (sorted(each.versions or [each], key=lambda m: m not in part.sent) for each in sent)
    told = (tale for each in versions for tale in tales(each)[:_MOST_TALES])
    return lines + [f"sends {tale}" for tale in dict.fromkeys(told)]


def tales(versions: Iterable[Message]) -> list[str]:
    """Each different thing that was sent, with its receivers. An honest message has one."""
    receivers: dict[tuple[str, str], dict[str, None]] = {}
    for each in versions:
        receivers.setdefault((label(each), _lie(each)), {}).update(dict.fromkeys(each.to))
    return [f"{said} to {_listed(to)}{lie}" for (said, lie), to in receivers.items()]


def _lie(message: Message) -> str:
    return "" if message.meant is None else f", in place of {label(message.meant)}"


def drop_line(drop: Drop) -> str:
    way = f"from {plain(drop.message.sender)} to {_listed(drop.to)}"
    if drop.cause == "lie":
        return f"{label(drop.message)} {way} is withheld by the liar"
    return f"{label(drop.message)} {way} is lost ({plain(drop.cause)})"


def gap_line(events: Iterable[Step | Drop | Command]) -> str:
    counts = Counter(map(type, events))
    nouns = {Step: "step", Command: "command", Drop: "lost message"}
    listed = [counted(counts[kind], noun) for kind, noun in nouns.items() if counts[kind]]
    return f"... {', '.join(listed)} left out ..."


def label(message: Message, *, brief: bool = False) -> str:
    """Such as `vote(term=3)` or `level[2]`. A brief one has no fields."""
    text = plain(message.kind)
    if message.key != 0 or message.kind in LEVELS:
        text += f"[{plain(str(message.key), _LONGEST_VALUE)}]"
    if message.revision == "withdrawal":
        return "withdrawal" if brief else f"the withdrawal of {text}"
    if message.fields and not brief:
        given = [f"{plain(name)}={_value(value)}" for name, value in message.fields.items()]
        text += f"({_limited(given)})"
    return text


def _outside_causes(step: Step) -> list[str]:
    causes = []
    if step.start:
        causes.append("starts" if step.start == 1 else "starts again")
    for others, verb in (step.lost, "loses its"), (step.found, "gains a"):
        if others:
            causes.append(f"{verb} link to {_listed(others)}")
    if step.relinked and not (step.lost or step.found):
        causes.append("sees its links change")
    if "corrupt" in step.prompted_by:
        causes.append("has had its memory scrambled")
    if "lie" in step.prompted_by:
        causes.append("has begun to lie")
    if step.inputs:
        causes.append(f"is told {_limited([_value(text) for text in step.inputs], 3)}")
    return [", ".join(causes)] if causes else []


def _arrival(step: Step, arrival: Arrival) -> str:
    message = arrival.message
    line = f"gets {label(message)} from {plain(message.sender)}{_lie(message)}"
    if any(step.peer in to and at < arrival.at for at, to in message.sent_again):
        return f"{line} (sent on request)"
    return f"{line} again (a duplicate)" if step.had_before(arrival) else line


def _order(arrival: Arrival) -> tuple[Instant, int]:
    return arrival.at, arrival.copy


def _value(value: object, longest: int = _LONGEST_VALUE) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    if value is None or isinstance(value, bool):  # as in the table, and in the user's own code
        return str(value)
    return plain(json.dumps(value, ensure_ascii=False), longest)


def _listed(names: Iterable[str]) -> str:
    return _limited([plain(name, _LONGEST_VALUE) for name in names])


def _limited(items: Sequence[str], most: int = _MOST_LISTED) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more
