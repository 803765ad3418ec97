"""Long work says how far it is, and keeps what it has finished if it is interrupted."""

import csv
import itertools
import signal
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import pytest

import peers
from peers.cli import progress
from peers.lab.experiments import pool
from peers.lab.experiments.chaos import search, shrink
from peers.lab.experiments.sweep import plan
from tests.support.never_restarted import NEVER_RESTARTED

SWEEP = ("sweep", "ring:4", "--vary", "loss=0%,10%", "--seeds", 2, "--jobs", 1)


@pytest.fixture(params=[(signal.SIGINT, 130), (signal.SIGTERM, 143)], ids=["SIGINT", "SIGTERM"])
def interrupt(request, monkeypatch):
    """Sends this process the signal at a function's nth call, and gives the status to expect."""
    number, status = request.param

    def arrange(module, name, nth):
        function, calls = getattr(module, name), itertools.count(1)

        def call(*arguments):
            if next(calls) == nth:
                assert callable(signal.getsignal(number))
                signal.raise_signal(number)
            return function(*arguments)

        monkeypatch.setattr(module, name, call)
        return status

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield arrange
    signal.signal(signal.SIGINT, usual)


def test_a_sweep_keeps_its_finished_runs(cli, interrupt):
    whole = list(csv.reader(cli(*SWEEP, format="csv").out.splitlines()))
    status = interrupt(plan, "run_trial", 4)
    outcome = cli(*SWEEP, output="part.csv")
    assert outcome.status == status
    assert "the results are of 3 of 4 runs" in outcome.err
    assert list(csv.reader(Path("part.csv").read_text().splitlines())) == whole[:4]


def test_an_unfinished_sweep_replaces_no_file(cli, interrupt):
    Path("old.csv").write_text("precious")
    interrupt(plan, "run_trial", 2)
    assert len(cli(*SWEEP, output="old.csv").out.splitlines()) == 2
    assert Path("old.csv").read_text() == "precious"


def test_chaos_says_what_has_passed_and_how_to_go_on(cli, interrupt):
    status = interrupt(search, "try_seed", 3)
    outcome = cli("chaos", "ring:4", seed=10, seeds=5, steps=1, jobs=1)
    assert outcome.status == status
    assert outcome.out.startswith("2 of 5 seeds passed")
    assert "go on with --seed 12 --seeds 3" in outcome.err


def test_chaos_keeps_a_failure_that_it_was_shrinking(cli, interrupt):
    status = interrupt(shrink, "play", 2)
    options = {"algorithm": NEVER_RESTARTED}
    outcome = cli("chaos", "ring:4", only="crash,restart", seeds=1, **options)
    assert outcome.status == status
    Path("failure").write_text(outcome.out)
    again = cli("run", "ring:4", scenario="failure", clock="virtual", **options)
    assert "check failed" in again.err


def test_results_that_waited_for_an_earlier_one_are_kept(monkeypatch):
    class FirstIsSlow(ThreadPoolExecutor):
        def submit(self, function, number):
            future = Future()
            if number:
                future.set_result(function(number))
            else:
                future.set_exception(KeyboardInterrupt())
            return future

    monkeypatch.setattr(pool, "process_pool", FirstIsSlow)
    with pytest.raises(KeyboardInterrupt) as raised, pool.spread(str, zip(range(3)), 2) as results:
        list(results)
    assert raised.value.finished == {1: "1", 2: "2"}


def test_in_python_the_interrupt_holds_the_finished_runs(monkeypatch):
    run_trial, calls = plan.run_trial, itertools.count()

    def once(*arguments):
        if next(calls):
            raise KeyboardInterrupt
        return run_trial(*arguments)

    monkeypatch.setattr(plan, "run_trial", once)
    with pytest.raises(KeyboardInterrupt) as raised:
        peers.sweep("ring:4", {"loss": [0]}, seeds=2)
    assert len(raised.value.sweep.to_dict()["runs"]) == 1


def test_off_a_terminal_a_line_comes_even_while_one_run_takes_long(cli, monkeypatch):
    assert "progress" not in cli(*SWEEP).err
    run_trial, calls, said = plan.run_trial, itertools.count(), threading.Event()

    def slow(*arguments):
        assert next(calls) != 1 or said.wait(30)
        return run_trial(*arguments)

    def say(line):
        if line.startswith("progress: sweep, 1 of 4 runs, after "):
            said.set()

    monkeypatch.setattr(plan, "run_trial", slow)
    monkeypatch.setattr(progress, "say", say)
    monkeypatch.setattr(progress, "_FIRST_LINE_S", 0.001)
    assert cli(*SWEEP).status == 0
