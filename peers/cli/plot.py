"""`peers plot`."""

from pathlib import Path

import click

from peers.base.errors import InputError
from peers.cli.console import note, progress_bar, say
from peers.cli.options import FILE
from peers.export import plotting
from peers.timeline import charts
from peers.timeline.reader import open_log


@click.command("plot")
@click.argument("path", metavar="LOG", type=FILE)
@click.option(
    "-o", "--output", type=FILE, required=True, metavar="FILE", help="A .png, .svg or .pdf file."
)
def command(path: Path, output: Path) -> None:
    """Draw a snapshot log's error and messages a second, with its commands marked."""
    plotting.check_drawable(output)
    if output.resolve() == path.resolve():
        raise InputError(f"-o would overwrite {path}, which is also LOG")
    with open_log(path) as log:
        for remark in log.notes:
            note(remark)
        with progress_bar("checking") as update:
            figure = charts.draw(log, lambda share: update(share, "against the reference"))
    plotting.save(figure, output)
    say(f"drew {len(log.entries):,} snapshots in {output}")
