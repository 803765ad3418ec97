"""`peers plot`."""

from pathlib import Path

import click

from peers.base import files
from peers.base.errors import InputError
from peers.cli.console import note, say
from peers.cli.options import FILE
from peers.cli.progress import progress
from peers.lab.records.export import plotting
from peers.lab.records.export.text import csv_text
from peers.lab.records.timeline import charts, series
from peers.lab.records.timeline.reader import Log, open_log


@click.command("plot")
@click.argument("path", metavar="LOG", type=FILE)
@click.option(
    "-o",
    "--output",
    type=FILE,
    required=True,
    metavar="FILE",
    help="A .png, .svg or .pdf file, or a .csv file for the numbers.",
)
@click.option("--column", metavar="NAME", help="The peers' values of this column instead.")
def command(path: Path, output: Path, column: str | None) -> None:
    """Draw a snapshot log's error and messages a second, with its commands marked."""
    if as_csv := output.suffix.lower() == ".csv":
        files.check_writable(output)
    else:
        plotting.check_drawable(output, or_else=".csv")
    if output.resolve() == path.resolve():
        raise InputError(f"-o would overwrite {path}, which is also LOG")
    with open_log(path) as log:
        for remark in log.notes:
            note(remark)
        if column is not None:
            series.check_column(log, column)
        with progress("reading") as update:
            write = _tabulate if as_csv else _draw
            write(log, column, output, lambda share: update(share, "the snapshots"))
    say(f"{'wrote' if as_csv else 'drew'} {len(log.entries):,} snapshots in {output}")


def _tabulate(log: Log, column: str | None, output: Path, progress: series.Progress) -> None:
    if column is None:
        rows = series.snapshot_rows(log, progress)
    else:
        rows = series.value_rows(log, column, progress)
    files.replace_file(output, csv_text(list(rows), note).encode(errors="backslashreplace"))


def _draw(log: Log, column: str | None, output: Path, progress: series.Progress) -> None:
    if column is None:
        plotting.save(charts.draw(log, progress), output)
    else:
        plotting.save(charts.draw_column(log, column, progress), output)
