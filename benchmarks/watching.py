"""What an open page and a snapshot log add to the time that scalefree:1000:3 takes to settle."""

import asyncio
import contextlib
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import AsyncIterator, Iterator
from pathlib import Path

import aiohttp

from benchmarks.measure import ONE_THREAD, report

GRAPH = "scalefree:1000:3"
STAGES = ("cold start", "the largest hub leaves")
REPEATS = 7
BROWSER_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-port=0 --window-size=1440,900"
)


def run(data: Path | None) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        asyncio.run(_compare(Path(folder)))


async def _compare(folder: Path) -> None:
    ways = {"alone": (0,), "snapshot log": (0, "--snapshots", folder / "log.jsonl", "--overwrite")}
    with contextlib.ExitStack() as stack:
        if chromium := shutil.which("chromium"):
            # The page outlives this swarm, and reconnects to each later one as that starts.
            async with _up(0) as (client, port):
                stack.enter_context(_browser(chromium, port, folder))
                while await _frames_taken(client) < 20:
                    await asyncio.sleep(3)
            ways["open page"] = (port,)
        else:
            print("open page: skipped, as there is no chromium on PATH")
        runs = {way: [] for way in ways}
        for _ in range(REPEATS):  # in turns, so that other load on the machine affects all alike
            for way, arguments in ways.items():
                runs[way].append(await _settle_twice(*arguments))
    alone = runs.pop("alone")
    for way, times in runs.items():
        for stage, name in enumerate(STAGES):
            # The best of each, since whatever else the machine does can only add time.
            base, ours = (min(each[stage] for each in rows) for rows in (alone, times))
            figure = f"{ours:.2f}s against {base:.2f}s alone, {ours / base - 1:+.1%}"
            report(f"{way}, {name}", figure)
    if "open page" in runs:
        frames = statistics.median(each[-1] for each in runs["open page"])
        report("frames that the page took in a run", f"{frames:g}")


async def _settle_twice(port: int, *options: object) -> tuple[float, float, int]:
    async with _up(port, *options) as (client, _):
        times = []
        for line in ("settle", "wait 2s", "leave 0", "settle"):
            async with client.post("/api/command", json={"command": line}) as response:
                response.raise_for_status()
                if line == "settle":
                    times.append((await response.json())["stats"]["time"])
        return *times, await _frames_taken(client)


async def _frames_taken(client: aiohttp.ClientSession) -> int:
    """The server keeps a chart point for each frame. This request may add one, so subtract it."""
    async with client.ws_connect("/api/stream") as stream:
        await stream.receive_json()
        await stream.send_json({})
        return len((await stream.receive_json())["points"]) - 1


@contextlib.asynccontextmanager
async def _up(port: int, *options: object) -> AsyncIterator[tuple[aiohttp.ClientSession, int]]:
    with subprocess.Popen(
        [sys.executable, "-m", "peers", "up", GRAPH, *map(str, ("--port", port, *options))],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | ONE_THREAD,
    ) as process:
        try:
            line = process.stderr.readline()
            if not (address := re.search(r"http://127\.0\.0\.1:(\d+)", line)):
                raise RuntimeError(f"peers up failed: {line}")
            async with aiohttp.ClientSession(address[0]) as client:
                yield client, int(address[1])
        finally:
            process.terminate()


@contextlib.contextmanager
def _browser(chromium: str, port: int, folder: Path) -> Iterator[None]:
    flags = [*BROWSER_FLAGS.split(), f"--user-data-dir={folder / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium does not start as root without it
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([chromium, *flags, f"http://127.0.0.1:{port}/"], **quiet) as process:
        try:
            yield
        finally:
            process.terminate()
