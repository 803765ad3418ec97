"""A story as lines of text."""

from pathlib import Path

from peers.lab.records.explain.events import Command, Step
from peers.lab.records.explain.history import History
from peers.lab.records.explain.question import ask
from peers.lab.records.explain.story import Event, Gap, Story, story_of
from peers.lab.records.export.text import shortened


def explain_failure(path: Path) -> list[str]:
    """The story of the last failure in an event log."""
    history = History(path)
    return as_text(story_of(history, ask(history)))


def as_text(story: Story) -> list[str]:
    """Each event has its time, and then its peer, or `>` if it is a command."""
    rows = [
        (time_of(event), _who(event), line) if not index else ("", "", line)
        for event, lines in story.events
        for index, line in enumerate(lines)
    ]
    times, names = (max((len(row[at]) for row in rows), default=0) for at in (0, 1))
    body = [f"{time:>{times}}  {who:<{names}}  {line}" for time, who, line in rows]
    return [*story.heading, "", *body, *[""] * bool(story.footing), *story.footing]


def time_of(event: Event) -> str:
    return "" if isinstance(event, Gap) else f"{event.at.time_s:.4f}s"


def _who(event: Event) -> str:
    if isinstance(event, Step):
        return shortened(event.peer)
    return ">" if isinstance(event, Command) else ""
