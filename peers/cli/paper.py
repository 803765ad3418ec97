"""`peers paper`."""

import operator
from pathlib import Path
from typing import Any

import click

from peers.base import files
from peers.base.errors import InputError
from peers.base.system.cgroup import cores
from peers.cli.console import note, say
from peers.cli.options import FILE
from peers.cli.output import emit
from peers.cli.progress import progress
from peers.lab.experiments.paper import plan, table
from peers.lab.experiments.pool import spread
from peers.lab.records.export.plotting import new_figure, save
from topologies import Graph, load


@click.command("paper")
@click.option(
    "-o",
    "--output",
    "folder",
    type=FILE,
    default="figures",
    show_default=True,
    metavar="DIR",
    help="Write the figures and the table here.",
)
@click.option("--web", metavar="FILE", help="Also rank this crawl, as directed, with back links.")
def command(folder: Path, web: str | None) -> None:
    """Rerun the paper's experiments on real swarms, and draw them.

    Table I goes to standard output and to a CSV file, and each figure to a PNG file.
    """
    new_figure(1, 1)  # Without matplotlib, fail before the work and not after it.
    crawl = None if web is None else _read_crawl(web)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the directory {folder}: {error.strerror}") from None
    table_path = folder / "table-1.csv"
    files.check_writable(table_path)

    data = _run_all(plan.runs(plan.BUDGET, crawl))
    emit(table.as_text(data[plan.TABLE]))
    files.replace_file(table_path, table.as_csv(data[plan.TABLE]).encode())
    say(f"wrote {table_path}")
    for stem, figure in plan.figures(data):
        save(figure, path := folder / f"{stem}.png")
        say(f"wrote {path}")


def _read_crawl(source: str) -> Graph:
    graph = load(source, directed=True)
    if not graph.nodes:
        raise InputError(f"--web: {source} has no pages")
    for remark in graph.notes:
        note(remark)
    return graph


def _run_all(runs: dict[str, plan.Run]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    calls = [(run,) for run in runs.values()]
    with (
        progress("paper") as update,
        spread(operator.call, calls, min(cores(), len(calls))) as outcomes,
    ):
        for name in runs:
            update(len(data) / len(runs), name)
            data[name] = next(outcomes)
    return data
