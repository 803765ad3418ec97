"""The race that docs/guides/break-a-swarm.md stages."""

import re
import shlex
import shutil
from pathlib import Path

from tests.support.pages import read
from tests.support.paths import EXAMPLES


def test_the_race_ends_as_the_page_shows_and_the_other_order_elects_the_other_peer(cli):
    section = read("guides/break-a-swarm.md", "Stage a race")
    save, command, shown = re.search(r"(?s)console\n(.*?)```", section)[1].split("\n", 2)
    _, _, text, _, name = shlex.split(save)
    shutil.copytree(EXAMPLES, "examples")
    Path(name).write_text(text := text.replace("\\n", "\n"))
    outcome = cli(*shlex.split(command)[2:])
    listed, table = shown.split("...\n")
    assert outcome.err.startswith(listed)
    assert outcome.out.endswith(table)
    Path(name).write_text(text.translate(str.maketrans("01", "10")))
    assert cli(*shlex.split(command)[2:], format="json").column("role")["0"] == "leader"
