"""The tutorials and the story of a value, followed from the top: commands print what is shown."""

import re
import shlex
import shutil
import subprocess
import sys

from tests.support.pages import read
from tests.support.paths import DOCS, EXAMPLES


def follow(text, cli, folder):
    """Gives the outcome of each `peers` command."""
    outcomes, source = [], folder / "claim.py"
    for language, block in re.findall(r"(?s)```(\w+)\n(.*?)```", text):
        if language == "python" and "def test_" in block:
            (folder / "test_claim.py").write_text(block)
        elif language == "python":
            source.write_text(block)
        elif language == "diff":
            old, new = ("".join(re.findall(rf"(?m)^[ {sign}](.*\n)", block)) for sign in "-+")
            code = source.read_text()
            assert not old or code.count(old) == 1, block
            source.write_text(code.replace(old, new) if old else f"{code}\n{new}")
        for line, shown in re.findall(
            r"(?ms)^\$ ([^\n]*)\n(.*?)(?=^\$ |\Z)", block.replace("\\\n", "")
        ):
            program, *words = shlex.split(line)
            if program == "printf":
                (folder / words[-1]).write_text(words[0].replace("\\n", "\n"))
                continue
            outcome = cli(*words)
            start, dots, _ = shown.partition("...\n")
            pattern = re.escape(start).replace(re.escape("... states"), r"[\d,]+ states")
            matches = re.match if dots else re.fullmatch
            assert matches(pattern, outcome.out), f"{line}\n{outcome.out}"
            outcomes.append(outcome)
    return outcomes


def test_the_first_swarm_notices_a_crash_and_recovers(cli, tmp_path):
    whole, crashed, restarted = follow(read("tutorials/first-swarm.md"), cli, tmp_path)
    assert (whole.status, crashed.status, restarted.status) == (0, 0, 0)
    assert ", 3 suspicions" in crashed.err


def test_the_tutorial_finds_explains_and_mends_its_bugs(cli, tmp_path):
    outcomes = follow(read("tutorials/find-a-bug.md"), cli, tmp_path)
    assert [each.status for each in outcomes] == [0, 1, 0, 0, 1, 0]
    assert (tmp_path / "failure.svg").read_bytes() == (DOCS / "images/tutorial.svg").read_bytes()
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, timeout=120
    )
    assert b"1 passed" in done.stdout


def test_the_guide_shows_a_complete_search(cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    text = read("guides/search-for-failures.md", "Every order")
    assert [each.status for each in follow(text, cli, tmp_path)] == [0]


def test_the_story_of_a_closeness_is_as_shown(cli, tmp_path):
    text = read("guides/search-for-failures.md", "Explaining a failure or a value")
    assert [each.status for each in follow(text, cli, tmp_path)] == [0, 0]
