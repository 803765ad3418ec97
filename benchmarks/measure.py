"""Timing whole commands, and printing the figures."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.against import HERE

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    peak_bytes: int  # of the largest process
    output: str
    status: int

    @property
    def result(self) -> dict:
        return json.loads(self.output.splitlines()[-1])


def python(*arguments: object, tree: Path = HERE, statuses: tuple[int, ...] = (0,)) -> Run:
    """Run a new interpreter with the project in `tree`, and time it from start to exit."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-P", *map(str, arguments)],
            stdout=output,
            stderr=errors,
            env=os.environ | ONE_THREAD | {"PYTHONPATH": str(tree)},
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode not in statuses:
            raise RuntimeError(f"{process.args} failed:\n{errors.read()}")
        scale = 1 if sys.platform == "darwin" else 1024
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Run(seconds, cpu_seconds, usage.ru_maxrss * scale, output.read(), process.returncode)


def peers(*arguments: object, tree: Path = HERE) -> Run:
    return python("-m", "peers", "run", *arguments, "--format", "json", tree=tree)


def real_graph(data: Path | None, name: str) -> Path | None:
    if data is not None and (data / name).is_file():
        return data / name
    print(f"{name}: skipped, as --data does not name a folder that has it")
    return None


def report(what: str, figure: str) -> None:
    print(f"{what}: {figure}", flush=True)
