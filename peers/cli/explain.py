"""`peers explain`."""

from pathlib import Path

import click

from peers.base import files, units
from peers.base.errors import InputError, concerning
from peers.cli.console import note, say
from peers.cli.options import FILE
from peers.cli.output import emit
from peers.lab.records.explain.diagram import as_svg
from peers.lab.records.explain.history import History
from peers.lab.records.explain.question import ask
from peers.lab.records.explain.story import story_of
from peers.lab.records.explain.text import as_text


@click.command("explain")
@click.argument("path", metavar="LOG", type=FILE)
@click.option("--peer", metavar="A", help="Explain this peer's values, and not the failure.")
@click.option("--at", metavar="T", help="As they were at this time, and not at the end.")
@click.option("--column", metavar="NAME", help="Explain only this value.")
@click.option("--kind", metavar="K", help="Follow only messages of this kind.")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="Draw a sequence diagram, as .svg.")
def command(
    path: Path,
    peer: str | None,
    at: str | None,
    column: str | None,
    kind: str | None,
    output: Path | None,
) -> None:
    """Print the events of an --events log that led to its failure, or to a peer's values."""
    with concerning("--at"):
        at_s = None if at is None else units.duration(at)
    if output is not None:
        if output.suffix.lower() != ".svg":
            raise InputError(f"-o draws a sequence diagram, so {output} must end with .svg")
        files.check_distinct({"LOG": path}, {"-o": output})
        files.check_writable(output)
    history = History(path)
    for remark in history.notes:
        note(remark)
    story = story_of(history, ask(history, peer, at_s, kind, column))
    emit("".join(f"{line}\n" for line in as_text(story)))
    if output is not None:
        files.replace_file(output, as_svg(story))
        say(f"drew the story in {output}")
