"""Lists what users can rely on, using only what users can see.

`python -m tests.support.surface` prints the list for whichever `peers` Python finds.
"""

import dataclasses
import enum
import importlib
import inspect
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.live import PEERS, up

PACKAGES = ("peers", "protocol", "topologies")
_PROTOCOL_METHODS = {"__aenter__", "__aexit__", "__call__", "__getitem__", "__iter__", "__len__"}
_FLAG = re.compile(r"(?<![\w-])--?[a-z][\w-]*")


def python_names():
    """Each public name, attribute and base class. A callable comes with its parameters."""
    found = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            found[path] = _parameters(value)
            if inspect.isclass(value):
                found |= {
                    f"{path} subclasses {base.__name__}": None for base in value.__mro__[1:-1]
                }
                for attribute in sorted(_attributes(value)):
                    found[f"{path}.{attribute}"] = _parameters(getattr(value, attribute, None))
    return found


def _is_ours(value):
    return getattr(value, "__module__", "").partition(".")[0] in PACKAGES


def _attributes(cls):
    names = set()
    for base in filter(_is_ours, cls.__mro__):
        names |= {*vars(base), *inspect.get_annotations(base)}
        init = vars(base).get("__init__")
        if inspect.isfunction(init) and not dataclasses.is_dataclass(base):
            names |= set(re.findall(r"self\.(\w+)(?::[^=\n]+)? = ", inspect.getsource(init)))
    return {name for name in names if name[0] != "_" or name in _PROTOCOL_METHODS}


def _parameters(value):
    """Such as `a, b=1, *, c=None`, or None for what is not a function of ours."""
    function = value.__init__ if inspect.isclass(value) else value
    if not inspect.isroutine(function) or not _is_ours(function):
        return None
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.VAR_POSITIONAL:
            words.append("*args")
        elif each.kind is each.VAR_KEYWORD:
            words.append("**kwargs")
        elif each.name != "self":
            if each.kind is each.KEYWORD_ONLY and not {"*", "*args"} & set(words):
                words.append("*")
            default = each.default
            shown = default if isinstance(default, enum.Enum) else repr(default)
            words.append(each.name if default is each.empty else f"{each.name}={shown}")
    return ", ".join(words)


def command_line(output_of):
    """The commands, their arguments, flags, choices and defaults, read off `--help`."""
    overview = output_of("--help")
    found = set(_options("peers", overview))
    for command in re.findall(r"^  (\w+)", overview.partition("\nCommands:\n")[2], re.M):
        page = output_of(command, "--help")
        found.add(page.splitlines()[0].removeprefix("Usage: ").replace("python -m ", ""))
        found.update(_options(f"peers {command}", page))
    return sorted(found)


def _options(command, page):
    for entry in re.split(r"\n  (?=-)", page.partition("\nOptions:")[2])[1:]:
        head = re.split(r"  |\n", entry)[0]
        flags = _FLAG.findall(head)
        value = head.rpartition(flags[-1])[2].strip(" []")
        for flag in flags:
            yield f"{command} {flag}{' VALUE' if value else ''}"
        if "|" in value:
            yield from (f"{command} {flags[-1]} {choice}" for choice in value.split("|"))
        # A default of several words is a description, which may be reworded.
        if default := re.search(r"\[default:\s+([^\s;\]]+)[;\]]", entry):
            is_number = re.fullmatch(r"\d+(\.\d+)?(e-?\d+)?", default[1])
            shown = f"{float(default[1]):g}" if is_number else default[1]
            yield f"{command} {flags[-1]} defaults to {shown}"


def json_keys(output_of, folder):
    """The path of every key in what the commands print and log, and in the answers over HTTP."""
    log, contacts = folder / "log.jsonl", folder / "contacts.txt"
    contacts.write_text("a b 0\nb c 10\n")
    quick = ("--clock", "virtual", "--format", "json")
    faults = ("--duplicate", "20%", "--pagerank", "walk", "--visits", 50)
    windows = ("--columns", "source,target,time", "--window", "10s")
    sweep = ("--vary", "churn=1/s", "--seeds", 1, "--jobs", 1, "--format", "json")
    printed = {
        "run": output_of("run", "ring:4", *quick, "--scale", "raw", "--snapshots", log),
        "run --sample": output_of("run", "ring:6", *quick, "--sample", 2),
        "run --pagerank walk": output_of("run", "ring:4", *quick, *faults),
        "run --window": output_of("run", contacts, *quick, *windows),
        "sweep": output_of("sweep", "ring:4", *sweep),
    }
    documents = {name: json.loads(text) for name, text in printed.items()}
    documents["log"] = [json.loads(line) for line in log.read_text().splitlines()]
    documents["node"] = _first_line_of_a_node()
    with up("ring:4") as swarm:
        for line in ("settle", "check", "show", "nonsense"):
            status, documents[f"POST /api/command {line}"] = swarm.command(line)
            assert status == (400 if line == "nonsense" else 200)
        for route in ("/api/status", "/api/result"):
            _, documents[f"GET {route}"] = swarm.request("GET", route)
    return sorted({f"{name}: {key}" for name, each in documents.items() for key in _keys(each)})


def _first_line_of_a_node():
    words = [*PEERS, "node", "--id", "a", "--listen", "0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            return json.loads(process.stdout.readline())
        finally:
            process.kill()


def _keys(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            # Which kinds of message a run sends may change.
            below = f"{path}.{'*' if path.endswith('.kinds') else key}"
            yield below
            yield from _keys(item, below)


def _output_of(*words):
    return subprocess.check_output([*PEERS, *map(str, words)], text=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        surface = {
            "python": python_names(),
            "command line": command_line(_output_of),
            "json keys": json_keys(_output_of, Path(scratch)),
        }
    json.dump(surface, sys.stdout, indent=1)
    print()
