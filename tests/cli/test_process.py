"""`peers run` as a process of its own: signals and pipes."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time

import pytest

from peers.peer.program.option import flag


@contextlib.contextmanager
def started(*words, sigint=signal.SIG_DFL):
    with subprocess.Popen(
        [sys.executable, "-m", "peers", "run", *map(str, words)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A suite that runs in the background would pass on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, sigint),
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_ctrl_c_ends_a_run_cleanly_and_spares_the_old_file(placement, tmp_path):
    old, scenario = tmp_path / "result.csv", tmp_path / "long.scenario"
    old.write_text("precious")
    scenario.write_text("settle\nwait 1h\n")
    options = [f"{flag(name)}={value}" for name, value in placement.items()]

    with started("paper", "--scenario", scenario, "-o", old, *options) as process:
        assert process.stderr.readline().startswith("settled")
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
        complaints = process.stderr.read()

    assert complaints.endswith("error: interrupted\n")
    assert not re.search("Traceback|Warning|Task", complaints)
    assert old.read_text() == "precious"


@pytest.mark.parametrize(
    ("number", "sigint", "status"),
    [
        (signal.SIGINT, signal.SIG_DFL, 130),
        (signal.SIGTERM, signal.SIG_DFL, 143),
        (signal.SIGTERM, signal.SIG_IGN, 143),
    ],
)
def test_an_interrupted_recording_replays_up_to_that_moment(number, sigint, status, run, tmp_path):
    story, record = tmp_path / "story", tmp_path / "record"
    story.write_text("flap links up 1ms down 1h fixed between 0 1\nwait 1h\nflap off\n")
    with started("ring:4", "--scenario", story, "--record", record, sigint=sigint) as process:
        while not (record.exists() and "link remove" in record.read_text()):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(number)
        assert process.wait(30) == status
        assert not re.search("Traceback|Warning|Task", process.stderr.read())
    assert "wait 1h" not in record.read_text()
    degrees = run("ring:4", scenario=record, clock="virtual").column("out_degree")
    assert degrees == {"0": 1, "1": 1, "2": 2, "3": 2}


def test_a_closed_pipe_is_no_error():
    with started("paper") as process:
        process.stdout.close()
        assert process.wait(30) == 0
        complaints = process.stderr.read()
    assert "Traceback" not in complaints
    assert "pipe" not in complaints.lower()


@pytest.mark.parametrize("trouble", ["closed", "unread"])
def test_a_standard_error_that_cannot_be_written_loses_no_values(trouble):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-m", "peers", "run", "ring:4", "--format", "json"],
        stdout=subprocess.PIPE,
        stderr=writer,
        preexec_fn=(lambda: os.close(2)) if trouble == "closed" else None,
        check=False,
    )
    os.close(writer)
    assert done.returncode == 0
    assert [row["closeness"] for row in json.loads(done.stdout)["nodes"]] == [0.75] * 4
