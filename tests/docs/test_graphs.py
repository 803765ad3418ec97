"""The examples and tables of docs/reference/graphs.md."""

import ast
import re

from tests.support.graph_files import drawn, reader
from tests.support.paths import DOCS
from topologies import FORMATS, load

PAGE = (DOCS / "reference/graphs.md").read_text(encoding="utf-8")


def blocks(language):
    found = re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)
    assert found
    return found


def first_column(heading):
    section = PAGE.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    return re.findall(r"`(.*?)`", " ".join(cells))


def test_the_python_examples_give_the_values_in_their_comments(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks("python"):
        scope = {}
        for line in block.splitlines():
            code, _, value = line.partition("  # ")
            if value:
                assert eval(code, scope) == ast.literal_eval(value)
            else:
                exec(code, scope)


def test_the_sample_files(tmp_path):
    assert [drawn(reader(tmp_path)(block)) for block in blocks("text")] == [
        "ada-grace grace-edsger",
        "Ada Lovelace>Babbage; Charles Ada Lovelace>Mary Somerville",
    ]


def test_every_format_is_listed():
    assert sorted(first_column("Formats")) == sorted(FORMATS)


def test_every_built_in_loads():
    assert [len(load(name).nodes) for name in first_column("Built-ins")] == [
        34,
        6,
        100,
        5,
        100,
        50,
        50,
        1000,
        100,
    ]
