"""A failure as its user gets it: a scenario, how to replay that, and its story."""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from peers.base import files
from peers.base.errors import CheckError, InputError
from peers.lab.experiments.trial import Failure, play
from peers.lab.records.explain.text import explain_failure
from peers.lab.records.export.text import printable
from peers.lab.settings import Settings
from peers.lab.swarm import scenario as scenarios
from peers.lab.swarm.event_log import check_replaceable
from topologies import Graph


def error_for(
    failure: Failure, message: str, how_to_replay: Iterable[str], story: Iterable[str]
) -> CheckError:
    """It holds the failure's scenario, with the story as comments below."""
    error = CheckError(message)
    head = scenarios.write(failure.scenario, map(printable, [message, *how_to_replay]))
    tail = "".join(f"# {printable(line)}".rstrip() + "\n" for line in story)
    error.seed, error.scenario = failure.seed, f"{head}\n{tail}" if tail else head
    return error


def story_of(
    failure: Failure,
    graph: Graph,
    settings: Settings,
    keep_at: Path | None,
    note: Callable[[str], None],
) -> list[str]:
    """From a replay with an event log. A full disk must not cost the user the scenario."""
    story: list[str] = []
    try:
        with tempfile.TemporaryDirectory(prefix="peers-failure-") as folder:
            log = Path(folder, "events.jsonl")
            play(failure.scenario, graph, replace(settings, events=log))
            story = explain_failure(log)
            if keep_at is not None:
                check_replaceable(keep_at)  # The search may have taken hours.
                files.replace_file(keep_at, log.read_bytes())
    except (InputError, OSError) as error:
        note(f"the failure's event log is lost: {error}")
    return story
