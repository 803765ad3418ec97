"""`peers sweep`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from peers.base import files, units
from peers.base.errors import CheckError, InputError, concerning
from peers.cli.console import note, progress_bar, say
from peers.cli.options import (
    FILE,
    GRAPH_HELP,
    algorithm_options,
    fault_options,
    graph_options,
    read_swarm,
    reseeded,
    seeds_options,
)
from peers.cli.output import emit
from peers.cli.plan import command_line
from peers.config.settings import Settings
from peers.control.executor import Executor
from peers.experiments.pool import PoolError, cores, spread
from peers.experiments.sweep import figure, grid, text
from peers.experiments.sweep.results import Cell, Sweep
from peers.experiments.sweep.trial import ChurnPeriod, run_trial
from peers.export import plotting
from peers.export.text import ENDINGS, FORMATS, printable
from topologies import Graph, Trace

_TIMEOUT = "5m"  # Some settings never settle, and one of them must not hold up the rest.
_CHURN_FOR = "2s"


@click.command("sweep", epilog=GRAPH_HELP)
@graph_options
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=A,B,...",
    help=f"A setting and its values; once or twice. One of {', '.join(grid.NAMES)}.",
)
@seeds_options
@algorithm_options
@fault_options
@click.option(
    "--churn", metavar="RATE", help="Change links at this rate for a period, such as 5/s."
)
@click.option(
    "--churn-for", metavar="T", help=f"The length of that period. [default: {_CHURN_FOR}]"
)
@click.option(
    "--format", type=click.Choice(FORMATS), help="csv and json list each run. [default: table]"
)
@click.option(
    "-o",
    "--output",
    type=FILE,
    metavar="FILE",
    help="Also write this file, in the format of its ending: .csv, .json, .txt or a picture's.",
)
@click.option("--plot", type=FILE, metavar="FILE", help="Draw into this .png, .svg or .pdf file.")
def command(
    vary: tuple[str, ...],
    seeds: int,
    jobs: int | None,
    dask: str | None,
    churn: str | None,
    churn_for: str | None,
    format: str | None,
    output: Path | None,
    plot: Path | None,
    **options: Any,
) -> None:
    """Tabulate and plot time to settle, messages and error against one or two settings.

    Each combination runs once for each seed, under virtual time. A run that has not settled by
    --timeout (here 5m by default) is counted as such, and stays in the results.

    With churn, a swarm settles, goes through a period of churn, and is timed from its end.
    """
    axes = grid.read_axes(vary)
    with concerning("--churn"):
        rate = None if churn is None else grid.churn_rate(churn)
    points = grid.points(axes, {**options, "churn": rate})
    churn_s = _churn_length(churn_for, points[0])
    outputs = _outputs(format, output, plot, Path(options["source"]))
    graph, swarms = _read_swarms(points, options)
    first = swarms[0].seed

    calls = (
        (
            reseeded(graph, options, seed),
            replace(settings, seed=seed),
            None if point.churn_per_s is None else ChurnPeriod(point.churn_per_s, churn_s),
        )
        for point, settings in zip(points, swarms, strict=True)
        for seed in range(first, first + seeds)
    )
    sweep, total = Sweep(axes, [Cell(point, []) for point in points]), len(points) * seeds
    try:
        with (
            progress_bar("sweep") as update,
            spread(run_trial, calls, min(jobs or cores(), total), dask=dask) as trials,
        ):
            for done, trial in enumerate(trials):
                sweep.cells[done // seeds].trials.append(trial)
                update((done + 1) / total, f"{done + 1:,} of {total:,} runs")
    except PoolError as error:
        for position, trial in error.finished.items():
            sweep.cells[position // seeds].trials.append(trial)
        if not (finished := sum(len(cell.trials) for cell in sweep.cells)):
            raise
        _keep_part(Sweep(axes, [cell for cell in sweep.cells if cell.trials]), format, outputs)
        raise PoolError(f"{error}; the results are of {finished:,} of {total:,} runs") from None

    shown = format if format and set(outputs.values()) <= {"plot"} else "table"
    emit(text.render(sweep, shown))
    fixed = {**options, "churn": churn, "churn_for": churn_for, "seeds": seeds}
    _write(sweep, outputs, " --vary ".join([command_line("sweep", fixed), *vary]))
    _conclude(sweep, total)


def _churn_length(churn_for: str | None, point: grid.Point) -> float:
    if churn_for is not None and point.churn_per_s is None:
        raise InputError("--churn-for needs a rate: give --churn 5/s or --vary churn=1/s,5/s")
    with concerning("--churn-for"):
        length_s = units.duration(_CHURN_FOR if churn_for is None else churn_for)
    if not length_s:
        raise InputError("--churn-for must be above zero")
    return length_s


def _outputs(
    format: str | None, output: Path | None, plot: Path | None, source: Path
) -> dict[Path, str]:
    """What goes into each file: a format of text, or `plot`."""
    outputs = {}
    files.check_distinct({"GRAPH": source}, {"-o": output, "--plot": plot})
    for role, path in (("-o", output), ("--plot", plot)):
        if path is None:
            continue
        if role == "--plot" or path.suffix.lower() in plotting.ENDINGS:
            plotting.check_drawable(path)
            outputs[path] = "plot"
        elif kind := format or ENDINGS.get(path.suffix.lower()):
            files.check_writable(path)
            outputs[path] = kind
        else:
            raise InputError(
                f"cannot tell the format of {path} from its ending: use "
                f"{', '.join([*ENDINGS, *plotting.ENDINGS])}, or give --format"
            )
    return outputs


def _read_swarms(points: list[grid.Point], options: dict[str, Any]) -> tuple[Graph, list[Settings]]:
    """The graph, and each point's settings. It finds what would stop any of them from starting."""
    first = options | points[0].changes
    if first["timeout"] is None:
        first["timeout"] = _TIMEOUT
    graph, settings = read_swarm(clock="virtual", **first)
    if isinstance(graph, Trace):
        raise InputError("sweep cannot play a temporal file's --window; --churn makes links change")
    swarms = []
    for point in points:
        with concerning(f"with {point}"):
            swarms.append(point.applied_to(settings))
            Executor(graph, swarms[-1])
    return graph, swarms


def _write(sweep: Sweep, outputs: dict[Path, str], title: str) -> None:
    for path, kind in outputs.items():
        if kind == "plot":
            plotting.save(figure.draw(sweep, printable(title)), path)
        else:
            files.replace_file(path, text.render(sweep, kind).encode())
        say(f"wrote {path}")


def _keep_part(sweep: Sweep, format: str | None, outputs: dict[Path, str]) -> None:
    """Put out an unfinished sweep. It is not drawn, and never replaces a file."""
    fresh = {path: kind for path, kind in outputs.items() if kind != "plot" and not path.is_file()}
    for path in outputs:
        if path not in fresh:
            note(f"the sweep is unfinished, so {path} is not written")
    displaced = [kind for path, kind in outputs.items() if kind != "plot" and path not in fresh]
    emit(text.render(sweep, "table" if fresh else next(iter(displaced), format or "table")))
    _write(sweep, fresh, "")


def _conclude(sweep: Sweep, total: int) -> None:
    if unsettled := total - sum(cell.settled for cell in sweep.cells):
        note(
            f"{unsettled:,} of {total:,} runs did not settle before --timeout or their last visit; "
            "they count with the time, messages and error at which they stopped"
        )
    for point, trial in sweep.runs():
        if trial.failure is not None:
            raise CheckError(f"with {point}, seed {trial.seed} settled wrongly: {trial.failure}")
