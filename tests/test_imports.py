"""The layers, read off the import statements."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
OURS = {"peers", "protocol", "topologies"}


def imports(folder):
    """Every (file, name) that is imported under a folder, inside functions too."""
    found = set()
    for path in (ROOT / folder).rglob("*.py"):
        file = path.relative_to(ROOT).as_posix()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {(file, alias.name) for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file}: a relative import would escape these rules"
                found |= {(file, f"{node.module}.{alias.name}") for alias in node.names}
    assert found
    return found


def uses(folder, packages):
    return {(file, name) for file, name in imports(folder) if name.split(".")[0] in packages}


def test_algorithms_do_no_io_read_no_clock_and_see_no_graph():
    banned = {"asyncio", "socket", "time", "datetime", "threading", "networkx", "topologies"}
    assert not uses("peers/algorithms", banned)


def test_algorithms_know_nothing_of_the_layers_above():
    names = {name for _, name in uses("peers/algorithms", {"peers"})}
    assert {name.split(".")[1] for name in names} <= {"algorithms", "errors"}


@pytest.mark.parametrize("package", ["protocol", "topologies"])
def test_the_bottom_packages_import_nothing_else_of_ours(package):
    assert not uses(package, OURS - {package})


def test_only_the_checker_and_the_file_writer_call_networkx():
    assert {file for file, _ in uses("peers", {"networkx"})} == {
        "peers/observer/reference.py",
        "peers/observer/sampled_reference.py",
        "peers/observer/graph_export.py",
    }


def test_the_network_does_not_know_of_the_observer():
    assert not [name for _, name in imports("peers/network") if name.startswith("peers.observer")]
