"""The rules by which a test is slow without a mark of its own."""

import ast
import functools
import re

_PROCESSES = re.compile(
    r"\b(browser|dask|dask_address|subprocess|workers|PEERS|up(?=\()|jobs\W{1,4}[2-9])\b"
)


def is_slow(item):
    """Whether it starts other processes, or runs the manual's commands.

    The tests of what has been released are never slow, since any change may break them.
    """
    folder = item.path.parent.name
    if folder == "released":
        return False
    if folder == "docs" and "cli" in item.fixturenames:
        return True
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    words = " ".join([*map(str, parameters.values()), *item.fixturenames])
    return bool(_PROCESSES.search(words)) or item.originalname in _starting_processes(item.path)


@functools.cache
def _starting_processes(path):
    """A file's functions and classes that name such a thing, or use another of them that does."""
    lines = path.read_text(encoding="utf-8").split("\n")
    code = {
        node.name: "\n".join(lines[node.lineno - 1 : node.end_lineno])
        for node in ast.parse("\n".join(lines)).body
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef)
    }
    words = {name: set(re.findall(r"\w+", text)) for name, text in code.items()}
    found = {name for name, text in code.items() if _PROCESSES.search(text)}
    while users := {name for name in code.keys() - found if words[name] & found}:
        found |= users
    return found
