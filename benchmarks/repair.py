"""The CPU time of repairs, of chaos and of an idle swarm, beside that of another commit."""

import tempfile
from pathlib import Path

import topologies
from benchmarks.against import trees
from benchmarks.measure import python, real_graph, report
from peers.lab.experiments.chaos.completion import complete
from peers.lab.experiments.chaos.schedule import EventMix, random_schedule
from peers.lab.settings import Settings
from peers.lab.swarm import scenario

REPEATS = 2
SEEDS = 20
WORK = Path(__file__).with_name("repair_work.py")


def run(data: Path | None, against: str | None = None) -> None:
    with trees(against) as paths, tempfile.TemporaryDirectory() as folder:
        if cogentco := real_graph(data, "Cogentco.gml"):
            _compare(paths, "Cogentco at 20ms", "repairs", cogentco, "20ms")
        _compare(paths, "scalefree:1000:3", "repairs", "scalefree:1000:3", "0")
        _compare(paths, "karate at 20ms", "repairs", "karate", "20ms")
        _compare(paths, "karate", "scenarios", "karate", *_schedules(Path(folder)), repeats=1)
        _compare(paths, "karate", "idle", "karate", "0", repeats=1)
        _compare(paths, "karate at 20ms", "idle", "karate", "20ms", repeats=1)


def _compare(paths: dict[str, Path], title: str, *work: object, repeats: int = REPEATS) -> None:
    """The commits take turns, so that a slow minute on the machine does not fall on one alone."""
    runs: dict[str, list[dict[str, float]]] = {name: [] for name in paths}
    for _ in range(repeats):
        for name, tree in paths.items():
            runs[name].append(python(WORK, *work, tree=tree).result)
    for figure in runs["here"][0]:
        here, *others = (min(each[figure] for each in runs[name]) for name in paths)
        text = f"{here:.3g}s"
        for name, other in zip(list(paths)[1:], others, strict=True):
            text += f", and {other:.3g}s at {name}: {other / here:.1f}x"
        report(f"{title}, {figure}", text)


def _schedules(folder: Path) -> list[Path]:
    """This checkout's schedules as scenario files, so that both commits play the same ones."""
    graph, paths = topologies.load("karate"), []
    for seed in range(SEEDS):
        settings = Settings.of(seed=seed)
        commands = complete(random_schedule(graph, settings, EventMix()), graph, settings)
        paths.append(path := folder / f"{seed}.scenario")
        path.write_text(scenario.write(commands))
    return paths
