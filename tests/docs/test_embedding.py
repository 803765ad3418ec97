"""The tutorial on embedding a peer, from its first script to three agents on loopback."""

import ast
import contextlib
import re
import shlex
import socket
import subprocess
import sys

import pytest

from tests.support.pages import read
from tests.support.paths import EXAMPLES, ROOT

PAGE = read("tutorials/embed-a-peer.md")


def block(language, text=PAGE):
    return re.findall(rf"(?s)```{language}\n(.*?)```", text)[-1]


def test_the_scripts_of_the_tutorial_and_the_readme_run(capsys):
    exec(block("python"), {})
    assert "'closeness': 0.5" in capsys.readouterr().out
    exec(block("python", (ROOT / "README.md").read_text("utf-8")), {})
    assert re.fullmatch(r"send \d+ bytes to r3\n", capsys.readouterr().out)


def test_the_class_is_quoted_rightly_and_passes_chaos(cli, monkeypatch):
    source = (EXAMPLES / "udp_agent.py").read_text("utf-8")
    assert all(line.strip() in source for line in block("text").split("..."))
    monkeypatch.chdir(ROOT)
    command, shown, _ = block("console").splitlines()
    assert cli(*shlex.split(command)[2:], jobs=1).out.startswith(shown)


def test_three_agents_find_their_intervals_and_follow_a_crash_and_a_restart():
    with contextlib.ExitStack() as stack:
        lines = block("sh")
        for port in sorted(set(re.findall(r"=\d+", lines))):
            udp = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            udp.bind(("127.0.0.1", 0))
            lines = lines.replace(port, f"={udp.getsockname()[1]}")

    def start(line):
        words = [sys.executable, *line.split()[1:]]
        agent = stack.enter_context(subprocess.Popen(words, cwd=ROOT, stdout=subprocess.PIPE))
        stack.callback(agent.kill)
        return agent

    def wait_for(interval):
        printed = (ast.literal_eval(line[2:].decode()) for line in middle.stdout)
        assert any(values["interval"] == pytest.approx(interval) for values in printed)

    with stack:
        _, middle, last = map(start, lines.splitlines())
        wait_for(2**0.5)
        last.kill()
        wait_for(2)
        start(lines.splitlines()[-1])
        wait_for(2**0.5)
