"""The commands of docs/guides/mesh.md, run in order in a copy of the example."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.support.paths import DOCS, EXAMPLES


def test_the_recipes_print_what_the_page_shows_and_draw_its_figures(cli):
    pytest.importorskip("matplotlib")
    shutil.copytree(EXAMPLES / "mesh", ".", dirs_exist_ok=True)
    page = (DOCS / "guides/mesh.md").read_text("utf-8")
    console = "".join(re.findall(r"```console\n(.*?)```", page.replace("\\\n", ""), re.DOTALL))
    for step in console.split("$ peers ")[1:]:
        command, _, shown = step.partition("\n")
        words = shlex.split(command)
        if words[0] == "sweep":  # One seed is enough here, so only the headings are the same.
            outcome = cli(*words, seeds=1, jobs=1)
            assert outcome.out.partition("\n")[0].split() == shown.partition("\n")[0].split()
        else:
            outcome = cli(*words)
            assert outcome.out == shown, outcome.err
        assert outcome.status == 0, outcome.err
    figures = re.findall(r"\(\.\./images/(.*?)\)", page)
    assert sorted(path.name for path in Path().glob("*.png")) == sorted(figures)
    assert len(figures) == page.count("\n## ")
