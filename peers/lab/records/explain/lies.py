"""What a story says of liars: what they meant, and the different tales that they told."""

from collections.abc import Iterator, Mapping

from peers.lab.records.explain import wording
from peers.lab.records.explain.chains import Part
from peers.lab.records.explain.events import Message, Step
from peers.lab.records.explain.history import History
from peers.lab.records.explain.question import Question

_MOST_LIARS, _MOST_TALES = 2, 3


def tales_told(history: History, question: Question, parts: Mapping[Step, Part]) -> Iterator[str]:
    """For each liar, the versions of one message. It is one that the story has, if any is."""
    read = {each.message for part in parts.values() for each in part.read}
    best: dict[str, tuple[tuple[bool, bool], list[Message]]] = {}
    for versions in history.versions.values():
        first = versions[0]
        in_time = first.step is None or first.step.at.time_s <= question.until_s
        if in_time and first.kind in question.topic.kinds and any(m.meant for m in versions):
            differ = any(each.fields != first.fields for each in versions)
            worth = differ, any(each.meant and each in read for each in versions)
            if first.sender not in best or worth > best[first.sender][0]:
                best[first.sender] = worth, versions
    for liar, (_, versions) in list(best.items())[:_MOST_LIARS]:
        for at, tale in enumerate(wording.tales(versions)[:_MOST_TALES]):
            yield f"{wording.plain(liar)} {'also ' * bool(at)}sent {tale}."
