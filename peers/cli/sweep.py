"""`peers sweep`."""

from pathlib import Path
from typing import Any

import click

from peers.base import files
from peers.base.errors import InputError
from peers.base.system.cgroup import cores
from peers.cli.console import note, say
from peers.cli.interruption import sigterm_interrupts
from peers.cli.options import (
    FILE,
    GRAPH_HELP,
    algorithm_options,
    fault_options,
    read_swarm,
    reading_options,
    seeds_options,
)
from peers.cli.output import emit
from peers.cli.plan import command_line
from peers.cli.progress import progress
from peers.lab.experiments.pool import Interrupted
from peers.lab.experiments.sweep import figure, grid, text
from peers.lab.experiments.sweep.plan import CHURN_FOR, Plan
from peers.lab.experiments.sweep.results import Sweep
from peers.lab.records.export import plotting
from peers.lab.records.export.text import ENDINGS, FORMATS, printable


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
@click.option("--churn-for", metavar="T", help=f"The length of that period. [default: {CHURN_FOR}]")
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
@click.option("--events", hidden=True)  # It is taken only to be refused with a reason.
@sigterm_interrupts()
def command(
    source: str | None,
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
    axes = _read_axes(vary, source, scenario)
    for each in [label for axis in axes for label in axis.graphs] or [str(source)]:
        files.check_distinct(
            {"GRAPH": Path(each), "--scenario": scenario}, {"-o": output, "--plot": plot}
        )
    outputs = _outputs(format, output, plot)
    plan = Plan(
        source,
        axes,
        options,
        lambda graph, given: read_swarm(graph, **given),
        seeds=seeds,
        churn=churn,
        churn_for=churn_for,
        scenario=scenario,
    )
    with progress("sweep", lambda: f"0 of {plan.total:,} runs") as update:
        sweep, stop = plan.run(
            jobs or cores(),
            dask,
            lambda done: update(done / plan.total, f"{done:,} of {plan.total:,} runs"),
        )
    if stop is not None:
        _keep_part(sweep, format, outputs)
        if isinstance(stop, Interrupted):
            note(str(stop))
        raise stop

    shown = format if format and set(outputs.values()) <= {"plot"} else "table"
    emit(text.render(sweep, shown, note))
    fixed = {
        **options,
        "source": source,
        "churn": churn,
        "churn_for": churn_for,
        "scenario": scenario,
        "seeds": seeds,
    }
    _write(sweep, outputs, " --vary ".join([command_line("sweep", fixed), *vary]))
    for remark in plan.remarks(sweep):
        note(remark)
    _conclude(sweep)


def _read_axes(vary: tuple[str, ...], source: str | None, scenario: Path | None) -> list[grid.Axis]:
    if not vary and source is not None and scenario is not None:
        return grid.read_axes([("graph", [source])])
    if not 1 <= len(vary) <= 2:
        raise InputError("give --vary once or twice, as in --vary loss=0%,10%,30%")
    parted = [each.partition("=") for each in vary]
    axes = grid.read_axes([(name, map(str.strip, listed.split(","))) for name, _, listed in parted])
    varied = any(axis.name == "graph" for axis in axes)
    if source is None and not varied:
        raise InputError("give a GRAPH, or several with --vary graph=ring:10,ring:20")
    if source is not None and varied:
        note(f"--vary graph takes the place of {source}")
    return axes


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


def _conclude(sweep: Sweep) -> None:
    trials = [trial for _, trial in sweep.runs()]
    if unsettled := sum(not trial.settled and trial.failure is None for trial in trials):
        end = "their last visit" if sweep.judged is None else "a scenario's `stop`"
        note(
            f"{unsettled:,} of {len(trials):,} runs did not settle before --timeout or {end}; "
            "they count with the time, messages and error at which they stopped"
        )
    if (failed := sum(trial.failure is not None for trial in trials)) > 1:
        note(f"{failed:,} of {len(trials):,} runs failed; the CSV's column `failure` says which")
    if (failure := sweep.failure()) is not None:
        raise failure
