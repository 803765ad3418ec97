"""`peers sweep`."""

from collections.abc import Iterator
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
    read_swarm,
    reading_options,
    reseeded,
    seeds_options,
)
from peers.cli.output import emit
from peers.cli.plan import command_line
from peers.config.settings import Settings
from peers.control import scenario as scenarios
from peers.control.executor import Executor
from peers.experiments.pool import PoolError, cores, spread
from peers.experiments.sweep import figure, grid, text
from peers.experiments.sweep.results import Cell, Sweep
from peers.experiments.sweep.trial import ChurnPeriod, Story, run_trial
from peers.export import plotting
from peers.export.text import ENDINGS, FORMATS, printable
from topologies import Graph, Trace

_TIMEOUT = "5m"  # Some settings never settle, and one of them must not hold up the rest.
_CHURN_FOR = "2s"


@click.command("sweep", epilog=GRAPH_HELP)
@click.argument("source", metavar="GRAPH", required=False)
@reading_options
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
@click.option("--scenario", type=FILE, metavar="FILE", help="Play these commands in each run.")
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
    scenario: Path | None,
    format: str | None,
    output: Path | None,
    plot: Path | None,
    **options: Any,
) -> None:
    """Tabulate and plot time to settle, messages and error against one or two settings.

    Each combination runs once for each seed, under virtual time. A run that has not settled by
    --timeout (here 5m by default) is counted as such, and stays in the results.

    With churn, a swarm settles, goes through a period of churn, and is timed from its end.
    With --scenario, --vary may be left out. With --vary graph=A,B, leave out GRAPH.
    """
    axes = _read_axes(vary, options["source"], scenario)
    with concerning("--churn"):
        rate = None if churn is None else grid.churn_rate(churn)
    points = grid.points(axes, {**options, "churn": rate})
    churn_s = _churn_length(churn_for, points[0])
    if scenario is not None and points[0].churn_per_s is not None:
        raise InputError("--scenario cannot be combined with churn: put `churn RATE` in the file")
    sources = [point.graph or options["source"] for point in points]
    for source in sources:
        files.check_distinct(
            {"GRAPH": Path(source), "--scenario": scenario}, {"-o": output, "--plot": plot}
        )
    outputs = _outputs(format, output, plot)
    lines = None if scenario is None else scenarios.read(scenario)
    graphs, swarms = _read_swarms(points, sources, options)

    def runs() -> Iterator[tuple[grid.Point, Graph, Settings]]:
        for point, source, settings in zip(points, sources, swarms, strict=True):
            for seed in range(settings.seed, settings.seed + seeds):
                graph = reseeded(graphs[source], options | {"source": source}, seed)
                yield point, graph, replace(settings, seed=seed)

    def story(point: grid.Point) -> Story:
        return lines if point.churn_per_s is None else ChurnPeriod(point.churn_per_s, churn_s)

    for point, graph, settings in runs() if lines else ():
        # The default timeout is no reason to let a scenario wait under churn that never ends.
        timeout = None if options["timeout"] is None else settings.timeout
        with concerning(f"with {point}, seed {settings.seed}"):
            scenarios.rehearse(
                lines or [], graph, replace(settings, timeout=timeout), then_settle=True
            )
    calls = ((graph, settings, story(point)) for point, graph, settings in runs())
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
    emit(text.render(sweep, shown, note))
    fixed = {
        **options,
        "churn": churn,
        "churn_for": churn_for,
        "scenario": scenario,
        "seeds": seeds,
    }
    _write(sweep, outputs, " --vary ".join([command_line("sweep", fixed), *vary]))
    _conclude(sweep, total)


def _read_axes(vary: tuple[str, ...], source: str | None, scenario: Path | None) -> list[grid.Axis]:
    if not vary and source is not None and scenario is not None:
        return [grid.Axis("graph", {source: source})]
    axes = grid.read_axes(vary)
    varied = any(axis.name == "graph" for axis in axes)
    if source is None and not varied:
        raise InputError("give a GRAPH, or several with --vary graph=ring:10,ring:20")
    if source is not None and varied:
        note(f"--vary graph takes the place of {source}")
    return axes


def _churn_length(churn_for: str | None, point: grid.Point) -> float:
    if churn_for is not None and point.churn_per_s is None:
        raise InputError("--churn-for needs a rate: give --churn 5/s or --vary churn=1/s,5/s")
    with concerning("--churn-for"):
        length_s = units.duration(_CHURN_FOR if churn_for is None else churn_for)
    if not length_s:
        raise InputError("--churn-for must be above zero")
    return length_s


def _outputs(format: str | None, output: Path | None, plot: Path | None) -> dict[Path, str]:
    """What goes into each file: a format of text, or `plot`."""
    outputs = {}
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


def _read_swarms(
    points: list[grid.Point], sources: list[str], options: dict[str, Any]
) -> tuple[dict[str, Graph], list[Settings]]:
    """Each source's graph, and each point's settings. It finds what would stop a run's start."""
    first = options | points[0].changes
    del first["source"]
    if first["timeout"] is None:
        first["timeout"] = _TIMEOUT
    graphs, swarms = {}, []
    for source in dict.fromkeys(sources):
        graph, settings = read_swarm(source, clock="virtual", **first)
        if isinstance(graph, Trace):
            raise InputError(
                "sweep cannot play a temporal file's --window; --churn makes links change"
            )
        graphs[source] = graph
    for point, source in zip(points, sources, strict=True):
        with concerning(f"with {point}"):
            swarms.append(point.applied_to(settings))
            Executor(graphs[source], swarms[-1])
    return graphs, swarms


def _write(sweep: Sweep, outputs: dict[Path, str], title: str) -> None:
    for path, kind in outputs.items():
        if kind == "plot":
            plotting.save(figure.draw(sweep, printable(title)), path)
        else:
            files.replace_file(path, text.render(sweep, kind, note).encode())
        say(f"wrote {path}")


def _keep_part(sweep: Sweep, format: str | None, outputs: dict[Path, str]) -> None:
    """Put out an unfinished sweep. It is not drawn, and never replaces a file."""
    fresh = {path: kind for path, kind in outputs.items() if kind != "plot" and not path.is_file()}
    for path in outputs:
        if path not in fresh:
            note(f"the sweep is unfinished, so {path} is not written")
    displaced = [kind for path, kind in outputs.items() if kind != "plot" and path not in fresh]
    emit(text.render(sweep, "table" if fresh else next(iter(displaced), format or "table"), note))
    _write(sweep, fresh, "")


def _conclude(sweep: Sweep, total: int) -> None:
    if unsettled := total - sum(cell.settled for cell in sweep.cells):
        note(
            f"{unsettled:,} of {total:,} runs did not settle before --timeout or their last visit; "
            "they count with the time, messages and error at which they stopped"
        )
    for point, trial in sweep.runs():
        if trial.failure is not None:
            how = "settled wrongly" if trial.settled else "stopped"
            raise CheckError(f"with {point}, seed {trial.seed} {how}: {trial.failure}")
