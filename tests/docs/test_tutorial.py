"""The tutorial and the page on events, followed from the top: each command prints what is shown."""

import re
import shlex
import subprocess
import sys

from tests.support.paths import DOCS


def follow(page, cli, folder):
    """Gives the exit status of each `peers` command."""
    statuses, source = [], folder / "claim.py"
    text = (DOCS / page).read_text("utf-8")
    for language, block in re.findall(r"(?s)```(\w+)\n(.*?)```", text):
        if language == "python" and "def test_" in block:
            (folder / "test_claim.py").write_text(block)
        elif language == "python":
            source.write_text(block)
        elif language == "diff":
            old, new = ("".join(re.findall(rf"(?m)^\{sign}(.*\n)", block)) for sign in "-+")
            code = source.read_text()
            source.write_text(code.replace(old, new) if old else f"{code}\n{new}")
        for line, shown in re.findall(r"(?ms)^\$ ([^\n]*)\n(.*?)(?=^\$ |\Z)", block):
            program, *words = shlex.split(line)
            if program == "printf":
                (folder / words[-1]).write_text(words[0].replace("\\n", "\n"))
                continue
            outcome = cli(*words)
            start, dots, _ = shown.partition("...\n")
            assert (outcome.out[: len(start)] if dots else outcome.out) == start, line
            statuses.append(outcome.status)
    return statuses


def test_the_tutorial_finds_explains_and_mends_its_bug(cli, tmp_path):
    assert follow("tutorial.md", cli, tmp_path) == [0, 1, 0, 0]
    assert (tmp_path / "failure.svg").read_bytes() == (DOCS / "images/tutorial.svg").read_bytes()
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, timeout=120
    )
    assert b"1 passed" in done.stdout


def test_the_story_of_a_closeness_is_as_shown(cli, tmp_path):
    assert follow("events.md", cli, tmp_path) == [0, 0]
