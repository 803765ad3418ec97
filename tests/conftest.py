"""Fixtures that many test files share."""

import gc
import json
from dataclasses import dataclass

import pytest

from peers.cli import main
from peers.peer.program.option import flag
from tests.support.clusters import local_cluster
from tests.support.slow import is_slow

PLACEMENTS = {
    "queue": {"transport": "queue"},
    "tcp": {"transport": "tcp"},
    "workers": {"workers": 2},
}


def pytest_itemcollected(item):
    if is_slow(item):
        item.add_marker(pytest.mark.slow)


def pytest_make_parametrize_id(val, argname):
    """Processes must collect the same ids, and packed files hold the time when they were made."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def dask_address():
    with local_cluster() as cluster:
        yield cluster.scheduler_address


@pytest.fixture(params=[*PLACEMENTS, "dask"])
def placement(request):
    """Each way of placing peers in turn, as options of `Settings`."""
    if request.param == "dask":
        return {"dask": request.getfixturevalue("dask_address")}
    return dict(PLACEMENTS[request.param])


@pytest.fixture
def brief_shrinking(monkeypatch):
    """Without the last, long try of other seeds, which takes most of the time of a failed chaos."""
    monkeypatch.setattr("peers.lab.experiments.chaos.shrink._MANY_SEEDS", ())


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def nodes(self):
        """The rows of a JSON result, by name."""
        return {row.pop("node"): row for row in json.loads(self.out)["nodes"]}

    def column(self, name):
        return {node: row[name] for node, row in self.nodes.items()}


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `peers` in this process, in an empty directory. `top=3` stands for `--top 3`."""

    def invoke(*words, **options):
        pairs = [word for name, value in options.items() for word in (flag(name), value)]
        status = main([str(word) for word in (*words, *pairs)])
        return Outcome(status, *capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    thresholds = gc.get_threshold()
    yield invoke
    gc.set_threshold(*thresholds)


@pytest.fixture
def run(cli):
    """`peers run`, which has to succeed, with its result as JSON."""

    def succeed(*words, **options):
        outcome = cli("run", *words, **{"format": "json", "timeout": "60s", **options})
        assert outcome.status == 0, outcome.err
        return outcome

    return succeed


@pytest.fixture
def edge_list(tmp_path):
    """Writes `a b; b c` to a file, a link a line, and gives its path."""

    def write(links):
        path = tmp_path / "links.txt"
        path.write_text(links.replace("; ", "\n") + "\n", encoding="utf-8")
        return path

    return write
