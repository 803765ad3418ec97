"""The examples of the API's and the algorithm's pages, run as a user would run them."""

import re
import shlex
import subprocess
import sys

import pytest

from tests.support.pages import read
from tests.support.paths import ROOT

INTERFACE = "reference/algorithm-interface.md"
SEARCH = "guides/search-for-failures.md"


def blocks(page, language, heading=None):
    found = re.findall(rf"```{language}\n(.*?)```", read(page, heading), re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize(
    "code",
    blocks("reference/python.md", "python"),
    ids=["script", "test", "snapshots", "chaos", "sweep"],
)
def test_each_example_of_the_api_runs(code, tmp_path):
    (tmp_path / "test_example.py").write_text(code)
    runner = ["-m", "pytest", "-q"] if "def test_" in code else []
    done = subprocess.run(
        [sys.executable, "-W", "error::ResourceWarning", *runner, "test_example.py"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    assert done.stdout


def test_the_algorithms_of_the_page_print_what_it_shows(cli, tmp_path):
    """`...` on the page stands for any text."""
    (tmp_path / "mine.py").write_text("\n".join(blocks(INTERFACE, "python")))
    for step in "".join(blocks(INTERFACE, "console")).split("$ ")[1:]:
        command, _, shown = step.partition("\n")
        program, *words = shlex.split(command)
        if program == "printf":
            (tmp_path / words[-1]).write_text(words[0].replace("\\n", "\n"))
            continue
        outcome = cli(*words, *(["--jobs", 1] if words[0] == "chaos" else []))
        assert outcome.status == ("error: " in shown), outcome.err
        pattern = ".*".join(map(re.escape, re.split(r"\.\.\.\n?", shown)))
        assert re.fullmatch(pattern, outcome.out + outcome.err, re.DOTALL), outcome


@pytest.mark.parametrize(
    ("page", "heading"),
    [
        ("reference/control.md", "Processes of churn"),
        ("guides/break-a-swarm.md", "Traces in their own time"),
    ],
    ids=["processes", "trace"],
)
def test_each_example_of_churn_runs(page, heading, cli, tmp_path):
    (session,) = blocks(page, "console", heading)
    (_, _, text, _, name), (_, _, *words) = map(shlex.split, session.splitlines())
    (tmp_path / name).write_text(text.replace("\\n", "\n"))
    outcome = cli(*words)
    assert outcome.status == 0, outcome.err
    assert "settled in" in outcome.err


def test_the_examples_of_weights_run(cli, tmp_path):
    (session,) = blocks("reference/graphs.md", "sh", "Costs and strengths")
    (_, text, _, name), *lines = map(shlex.split, session.splitlines())
    (tmp_path / name).write_text(text.replace("\\n", "\n"))
    for words in lines:
        outcome = cli(*words[1:])
        assert outcome.status == 0, outcome.err


@pytest.mark.usefixtures("brief_shrinking")
def test_chaos_prints_what_its_page_shows(cli, tmp_path):
    passing, failing = blocks(SEARCH, "console")[0], *blocks(SEARCH, "console", "A failure")
    edit, failing = failing.split("\n", 1)
    _, _, substitution, source, _, name = shlex.split(edit)
    _, right, wrong, _ = substitution.split("|")
    (tmp_path / name).write_text((ROOT / source).read_text().replace(right, wrong))
    for session in (passing, failing):
        command, shown = session.split("\n", 1)
        outcome = cli(*shlex.split(command.removesuffix(" 2>/dev/null"))[2:], jobs=1)
        pattern = ".*".join(map(re.escape, shown.split("...\n")))
        assert re.fullmatch(pattern, outcome.out, re.DOTALL), outcome.out
