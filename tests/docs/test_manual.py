"""What the reference pages list and show, against the product."""

import json
import re
import shlex
import tomllib

import click
import pytest

from peers.cli import cli as commands
from peers.lab.experiments.paper import plan
from peers.peer.program.measures import COLUMNS, MEASURES
from tests.support.paths import DOCS, ROOT

COMMANDS = "reference/commands.md"


def page(name):
    return (DOCS / name).read_text("utf-8")


def code_words(text):
    return {word for code in re.findall(r"`([^`\n]+)`", text) for word in re.split(r"[ |\\]", code)}


def sessions(name):
    console = "".join(re.findall(r"```console\n(.*?)```", page(name), re.DOTALL))
    return [step.partition("\n")[::2] for step in console.split("$ peers ")[1:]]


def test_every_command_is_listed():
    listed = re.findall(r"`peers (\w+)", page(COMMANDS).partition("\n## ")[0])
    assert sorted(listed) == sorted(commands.list_commands(click.Context(commands)))


@pytest.mark.parametrize(
    ("command", "name"), [("run", COMMANDS), ("node", "guides/deploy-nodes.md")]
)
def test_the_table_of_options_has_exactly_the_flags_of_its_command(command, name):
    parameters = commands.get_command(click.Context(commands), command).params
    flags = {flag for each in parameters for flag in (*each.opts, *each.secondary_opts)}
    section = page(name).partition("\n## Options")[2].partition("\n## ")[0]
    listed = code_words(" ".join(re.findall(r"(?m)^\| (`.*?) \|", section)))
    assert {word for word in listed if word[:2] == "--"} == {f for f in flags if f[:2] == "--"}


def test_the_section_on_explore_has_its_flags_their_defaults_and_its_json(cli):
    def options(command):
        parameters = commands.get_command(click.Context(commands), command).params
        return {each.opts[0]: each.default for each in parameters}

    section = page(COMMANDS).partition("\n## `peers explore`")[2].partition("\n## ")[0]
    defaults, words = options("explore"), code_words(section)
    assert defaults.keys() - options("run").keys() <= words
    assert {word for word in words if word[:2] == "--"} <= defaults.keys()
    shown = re.findall(r"(?m)^\| `(\S+) N` \| (\d+) \|", section)
    assert shown
    assert shown == [(flag, str(defaults[flag])) for flag, _ in shown]
    passed = cli("explore", "grid:1x2", measures="degree", walks=0, format="json")
    assert json.loads(passed.out).keys() <= words


def test_every_measure_and_column_is_described():
    described = page(COMMANDS).partition("\n## Columns and scales")[2]
    assert {*MEASURES, *COLUMNS} - code_words(described) == set()


def test_the_commands_print_what_their_page_shows(cli):
    assert len(sessions(COMMANDS)) >= 4
    for command, shown in sessions(COMMANDS):
        assert cli(*shlex.split(command.removesuffix(" 2>/dev/null"))).out == shown


@pytest.mark.parametrize(
    ("package", "heading"),
    [("peers", "Layers"), ("peers.peer", "The peer"), ("peers.lab", "The laboratory")],
)
def test_the_layers_are_those_that_the_linter_enforces(package, heading):
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]
    contracts = tools["importlinter"]["contracts"]
    (layers,) = (each["layers"] for each in contracts if each.get("containers") == [package])
    section = page("design/architecture.md").partition(f"## {heading}\n")[2].partition("\n##")[0]
    rows = re.findall(r"(?m)^\| (`.*?) \|", section)
    assert [re.findall(r"`(\w+)`", row) for row in rows] == [each.split(" | ") for each in layers]


@pytest.mark.parametrize("graph", ["paper", "karate"])
def test_the_table_of_convergence_has_the_figures_of_the_default_surfer(graph):
    last = plan.runs(plan.BUDGET)[f"{graph} by split"]().last
    row = f"| `split` | {last.visits:,} | {last.messages:,} | {last.error:.1e} |"
    assert row in page("design/paper.md")
